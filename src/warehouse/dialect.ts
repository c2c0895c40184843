import type { ColumnType, TableSpec } from './tables/index.js';

export type TimeUnit = 'instant' | 'hour' | 'day' | 'month';

/** A table as one warehouse names it. */
export interface Table extends TableSpec {
  /** Unquoted, without the schema. */
  name: string;
  /** Quoted, with the schema. */
  path: string;
}

/** Only what differs between warehouses. Every query is written once, on top of this. */
export interface Dialect {
  /** Valid both in CREATE TABLE and in CAST. */
  types: Readonly<Record<ColumnType, string>>;
  quote(identifier: string): string;
  /** Numbered from 1. One may appear several times in a statement. */
  placeholder(position: number): string;
  /** In UTC: `2026-11-01T08:30:00.000Z`, `2026-11-01T08:00:00Z`, `2026-11-01` or `2026-11`. */
  timeText(expression: string, unit: TimeUnit): string;
  jsonText(expression: string): string;
  addHours(expression: string, hours: number): string;
  /** The text under one key of a JSON object, or null. The key is a valid tag key. */
  tagValue(expression: string, key: string, bind: (value: string) => string): string;
  /** `value IN (subquery)`, where the warehouse has to be told that the subquery is the small side. */
  isAmongFew?(value: string, subquery: string): string;
  /** The same rows, which fit in memory, in a form that tells the planner so. */
  asFew?(rows: string): string;
  /** An aggregate: the first value that is not null. Where there is none, a window does it, which sorts every row. */
  firstValue?(value: string, order: readonly string[]): string;
  /** Holds for about one text in `oneIn`, and always for the same ones. Unless given, it compares `MD5(text)`. */
  isSampled?(text: string, oneIn: number): string;
  /** Statements that can be run twice. `definitions` is the column list. */
  createTable(table: Table, definitions: string): string[];
}

import type { Dialect, Table } from './dialect.js';

/** Results come as text, so that no driver turns a decimal into a float. Keys are in lower case. */
export type TextRow = Record<string, string | null>;

/** Rows for one table, no two with the same key. */
export interface Batch {
  /** A JSON object each. Amounts are strings; a column that is left out is null. */
  rows: readonly string[];
  /** The first and last value of the table's time column, which bound the search for rows already stored. */
  times: { first: string; last: string } | undefined;
}

export type Intent = 'read' | 'write';

export interface Connection {
  /** Every parameter is text; the statement casts it. */
  query(sql: string, parameters?: readonly string[]): Promise<TextRow[]>;
  /** Adds the rows whose key is not there yet, also when another process sends the same ones at the same time. */
  insertNew(table: Table, batch: Batch): Promise<void>;
  /** Runs `work` while no other process migrates, where the warehouse has such a lock. */
  exclusively?(work: () => Promise<void>): Promise<void>;
}

/** `refused_row` is permanent: sending the same rows again cannot help. Whatever else goes wrong is retried. */
export type Fault = 'missing_table' | 'refused_row' | 'other';

export interface Summaries {
  folder: string;
  /** Fewer rows than this are added up in no time. */
  minRows: number;
}

export interface Driver {
  dialect: Dialect;
  /** For logs and messages. It holds no secret. */
  description: string;
  /** The least time between two deliveries, whatever the flush interval. */
  minIntervalMs: number;
  /** How much to deliver at once, if not the usual 4 MiB. */
  loadBytes?: number;
  /** Where DuckDB keeps summaries of its rows. The other warehouses have the machines to add them up. */
  summaries?: Summaries;
  /** Runs work that somebody waits for, and puts off upkeep that would hold it up. */
  whileAsked?<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Whether such work is going on here, or any process has begun or ended some in the last seconds. */
  readonly isQueried?: boolean;
  /** Connects when it has to: a warehouse that is down never stops the start. */
  withConnection<Result>(intent: Intent, work: (connection: Connection) => Promise<Result>): Promise<Result>;
  faultOf(error: unknown): Fault;
  close(): Promise<void>;
}

import { setImmediate } from 'node:timers/promises';
import { slicesOf } from '../collections/lists.js';
import { withSortedKeys } from '../events/sorted-keys.js';
import { decimalText } from '../money/decimal.js';
import type { TextRow } from './driver.js';
import type { ColumnType } from './tables/index.js';

/** A row as it was written: counts as numbers, amounts in their one spelling, and maps with sorted keys. */
export function decodeRow<Row>(columns: Readonly<Record<string, ColumnType>>, row: TextRow): Row {
  const decoded: Record<string, unknown> = {};
  for (const name in columns) {
    const text = row[name] ?? null;
    decoded[name] = text === null ? null : decodeValue(columns[name], text);
  }
  return decoded as Row;
}

function decodeValue(type: ColumnType | undefined, text: string): unknown {
  switch (type) {
    case 'integer':
      return Number(text);
    case 'money':
    case 'ratio':
      return decimalText(text);
    case 'json':
      return withSortedKeys(JSON.parse(text));
    default:
      return text;
  }
}

const ROWS_A_TURN = 50;

/** For a long answer: calls through the gateway go on meanwhile. */
export async function decodeInTurns<Row>(
  columns: Readonly<Record<string, ColumnType>>,
  rows: readonly TextRow[],
): Promise<Row[]> {
  const decoded: Row[] = [];
  for (const slice of slicesOf(rows, ROWS_A_TURN)) {
    decoded.push(...slice.map((row) => decodeRow<Row>(columns, row)));
    await setImmediate();
  }
  return decoded;
}

import { RefusedRowsError } from '../ledger/sink.js';
import type { Table } from './dialect.js';
import type { Batch } from './driver.js';

const ISO_INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;
/** How cost events begin, which saves parsing each of them whole. */
const EVENT_START = /^\{"event_id":"([\w.-]+)","call_id":"[\w-]+","row_index":\d+,"timestamp":"([\w:.-]+)"/;

/** Of two rows with one key the first stands, as it does between batches. */
export function batchOf(table: Table, encoded: readonly string[]): Batch {
  const keys = new Set<unknown>();
  const rows: string[] = [];
  let first: string | undefined;
  let last = '';
  for (const json of encoded) {
    const [key, at] = keyAndTimeOf(table, json);
    if (key === undefined || key === null) throw new RefusedRowsError(`a row has no ${table.key}`);
    if (keys.has(key)) continue;
    keys.add(key);
    rows.push(json);
    if (table.time === undefined) continue;
    if (typeof at !== 'string' || !ISO_INSTANT.test(at)) throw new RefusedRowsError(`a row has no valid ${table.time}`);
    if (first === undefined || at < first) first = at;
    if (at > last) last = at;
  }
  return { rows, times: first === undefined ? undefined : { first, last } };
}

function keyAndTimeOf({ key, time }: Table, json: string): [key: unknown, time: unknown] {
  const start = key === 'event_id' && time === 'timestamp' ? EVENT_START.exec(json) : null;
  if (start) return [start[1], start[2]];
  try {
    const row = JSON.parse(json) ?? {};
    return [row[key], time && row[time]];
  } catch {
    throw new RefusedRowsError('a row is not JSON');
  }
}

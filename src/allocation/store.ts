import { createHash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { timeOrderedId } from '../events/ids.js';
import { currentLines } from '../warehouse/shared-costs.js';
import type { Period } from '../warehouse/sql.js';
import type { TableName } from '../warehouse/tables/index.js';
import type { Warehouse } from '../warehouse/warehouse.js';
import { shareFields } from './share-json.js';

/** `cloud` is a cloud bill put onto spans, and `bypass` the LLM calls that spans show and the gateway never saw. */
export type SharedSource = 'cloud' | 'bypass' | 'chargeback';

/** One party's part of a line. Amounts are decimal text, and a field that is left out is null. */
export interface Share {
  cost_center: string;
  service?: string;
  environment?: string;
  /** A chargeback's identity. */
  principal?: string;
  trace_id?: string;
  span_id?: string;
  model?: string;
  input_tokens?: number;
  output_tokens?: number;
  /** Null when it has no price. */
  cost_usd: string | null;
  usage_amount?: string;
  overlap_ns?: number;
  cost_type?: string;
  allocation_method: string;
  allocation_detail?: string;
  metadata?: object;
}

export interface SharedLine {
  /** With the source and the start, what makes it the same line in another run. The latest run's version counts. */
  identity: string;
  source: SharedSource;
  startMs: number;
  endMs: number;
  provider?: string;
  product?: string;
  resource_id?: string;
  billed_usd: string | null;
  usage_unit?: string;
  details?: object;
  /** In an order that does not depend on the input's. None withdraws the line. */
  shares: readonly Share[];
}

export interface StoredRun {
  /** Null when nothing had changed. */
  run_id: string | null;
  stored_lines: number;
  unchanged_lines: number;
}

const USUAL_BATCH_BYTES = 3_000_000;
/** The batch on its way needs turns of the event loop. */
const ROWS_A_TURN = 50;

/** Stores the lines that are new or changed, all of which start within `period`. A run that is cut short counts for nothing. */
export async function storeRun(
  warehouse: Warehouse,
  job: string,
  period: Period,
  lines: Iterable<SharedLine> | AsyncIterable<SharedLine>,
): Promise<StoredRun> {
  const stored = await warehouse.query((sql) => `SELECT line_id, content_hash FROM (${currentLines(sql, period)}) c`);
  const hashes = new Map(stored.map((row) => [row.line_id, row.content_hash]));
  const run_id = timeOrderedId(Date.now());
  const [lineRows, shareRows] = [new Batches(warehouse, 'shared_lines'), new Batches(warehouse, 'shared_shares')];
  let unchanged_lines = 0;
  for await (const { identity, startMs, endMs, shares, ...columns } of lines) {
    const timestamp = new Date(startMs).toISOString();
    const encoded = shares.map(shareFields);
    const line_id = hashOf([columns.source, timestamp, identity]);
    const content_hash = hashOf([String(endMs), JSON.stringify(columns), ...encoded]);
    if (shares.length === 0 && !hashes.has(line_id)) continue;
    if (hashes.get(line_id) === content_hash) {
      unchanged_lines++;
      continue;
    }
    const line_ref = `${run_id}.${lineRows.count}`;
    const ended_at = new Date(endMs).toISOString();
    const line = { line_ref, timestamp, line_id, run_id, content_hash, ended_at, ...columns };
    await lineRows.add(JSON.stringify(line), timestamp);
    const [start, middle] = [`{"share_id":"${line_ref}.`, `","timestamp":"${timestamp}","line_ref":"${line_ref}",`];
    for (const [index, rest] of encoded.entries()) {
      // A join makes one flat string, where a template makes a tree of them for the collector to copy.
      const pause = shareRows.add([start, index, middle, rest].join(''), timestamp);
      if (pause) await pause;
    }
  }
  if (lineRows.count === 0) return { run_id: null, stored_lines: 0, unchanged_lines };
  await lineRows.flush();
  await shareRows.flush();
  const counts = { line_count: lineRows.count, share_count: shareRows.count };
  await warehouse.insert('shared_runs', [{ run_id, job, recorded_at: new Date().toISOString(), ...counts }]);
  return { run_id, stored_lines: lineRows.count, unchanged_lines };
}

export function hashOf(parts: readonly string[]): string {
  return createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, 32);
}

/** Fills the next batch while the warehouse takes the last. */
class Batches {
  count = 0;
  private rows: string[] = [];
  private readonly times = new Set<string>();
  private bytes = 0;
  private sending: Promise<void> = Promise.resolve();

  constructor(
    private readonly warehouse: Warehouse,
    private readonly table: TableName,
  ) {}

  /** No two rows may have one key. */
  add(row: string, timestamp: string): Promise<void> | undefined {
    this.count++;
    this.times.add(timestamp);
    this.rows.push(row);
    this.bytes += row.length;
    if (this.bytes >= (this.warehouse.loadBytes ?? USUAL_BATCH_BYTES)) return this.send();
    return this.count % ROWS_A_TURN === 0 ? nextTurn() : undefined;
  }

  async flush(): Promise<void> {
    await this.send();
    await this.sending;
  }

  private async send(): Promise<void> {
    await this.sending;
    const [first, ...later] = [...this.times].sort();
    const times = first === undefined ? undefined : { first, last: later.at(-1) ?? first };
    this.times.clear();
    this.bytes = 0;
    this.sending = this.warehouse.appendBatch(this.table, { rows: this.rows.splice(0), times });
    // The failure is thrown where it is next awaited.
    this.sending.catch(() => {});
  }
}

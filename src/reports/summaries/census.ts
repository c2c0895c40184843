import { createHash } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { randomHex } from '../../events/ids.js';
import { CHAIN_WINDOW_MS } from '../../warehouse/billable.js';
import type { Summaries, TextRow } from '../../warehouse/driver.js';
import { type Period, type Sql, widened } from '../../warehouse/sql.js';
import type { Query } from '../../warehouse/warehouse.js';
import { outer, type Range } from './ranges.js';

const FILE = 'census-1.json';
/** Not the id alone: a call that was in flight in a restored backup is booked anew under its id, as interrupted. */
const EVENT_IDENTITY = 'event_id, status, computed_cost_usd';

/** An hour's start, its number of rows, and their hashes mixed. */
type Tally = [atMs: number, size: number, mixed: string];

interface Counted {
  /** Tells apart another database that is put in this one's place. */
  birth: string;
  /** The last event that was counted. */
  last: { rowid: number; id: string } | null;
  events: Tally[];
  /** The state of the other tables, which change seldom and are then counted afresh. */
  others: { state: string; shares: Tally[]; corrections: Tally[] };
}

export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 24);
}

const sizeOf = (tallies: readonly Tally[]): number => tallies.reduce((rows, [, size]) => rows + size, 0);
const within = (tallies: readonly Tally[], { fromMs = -Infinity, toMs = Infinity }: Period): Tally[] =>
  tallies.filter((tally) => tally[0] >= fromMs && tally[0] < toMs);

/**
 * How many rows each hour has. Rows are only ever added, so this tells whether a summary still holds, and no writer
 * needs to know that there are summaries. It is true until the end of the turn in which it was taken.
 */
export class Census {
  /** Events and shares. */
  private readonly rows: Tally[];

  private constructor(private readonly counted: Counted) {
    this.rows = merged([...counted.events, ...counted.others.shares]);
  }

  /** Counts only the events that follow the stored count. */
  static async take(query: Query, { folder, minRows }: Summaries): Promise<Census> {
    const stored = await readCounted(folder);
    const [now] = await query((sql) => stateSql(sql, stored?.last?.rowid ?? -1));
    const [birth, state, total] = [String(now?.birth), String(now?.state), Number(now?.total)];
    const known = stored?.birth === birth ? stored : undefined;
    let base = known?.last?.id === now?.last_id ? known : undefined;
    let added = await query((sql) => eventsSql(sql, base?.last?.rowid ?? -1));
    if (base && sizeOf(base.events) + sizeOf(talliesOf(added)) !== total) {
      // Somebody has deleted events.
      base = undefined;
      added = await query((sql) => eventsSql(sql, -1));
    }
    const others = known?.others.state === state ? known.others : await countOthers(query, state);
    const counted = { birth, last: null, events: merged([...(base?.events ?? []), ...talliesOf(added)]), others };
    const recounted = others === known?.others ? 0 : sizeOf([...others.shares, ...others.corrections]);
    if (sizeOf(talliesOf(added)) + recounted >= minRows) {
      const rowid = added.reduce((last, row) => Math.max(last, Number(row.last_rowid)), base?.last?.rowid ?? -1);
      const [event] = await query((sql) => eventAt(sql, rowid));
      // Without the file, the next census only takes longer.
      await writeCounted(folder, { ...counted, last: event?.id ? { rowid, id: event.id } : null }).catch(() => {});
    }
    return new Census(counted);
  }

  /** The whole days from the first row to the last. */
  get extent(): Range {
    return outer('day', { fromMs: this.rows[0]?.[0] ?? 0, toMs: (this.rows.at(-1)?.[0] ?? -1) + 1 });
  }

  /** Those that the range touches and that have rows, in order. */
  hoursIn(range: Range): Tally[] {
    return within(this.rows, outer('hour', range));
  }

  rowsIn(range: Range): number {
    return sizeOf(this.hoursIn(range));
  }

  /** With those that a retry in the range can reach. */
  rowsAround(range: Range): number {
    return sizeOf(within(this.rows, widened(outer('hour', range), CHAIN_WINDOW_MS)));
  }

  /** Changes with every row that could change the sums of these whole hours. A retry changes those of its neighbours. */
  printOf(range: Range): string {
    const { birth, events, others } = this.counted;
    const around = within(events, widened(range, CHAIN_WINDOW_MS));
    return digest([birth, around, within(others.shares, range), within(others.corrections, range)]);
  }
}

function talliesOf(rows: readonly TextRow[]): Tally[] {
  return rows.map(({ at_ms, size, mixed }) => [Number(at_ms), Number(size), String(mixed)]);
}

function merged(tallies: readonly Tally[]): Tally[] {
  const hours = new Map<number, Tally>();
  for (const tally of tallies) {
    const [atMs, size, mixed] = tally;
    const other = hours.get(atMs);
    hours.set(atMs, other ? [atMs, other[1] + size, String(BigInt(other[2]) ^ BigInt(mixed))] : tally);
  }
  return [...hours.values()].sort(([a], [b]) => a - b);
}

async function countOthers(query: Query, state: string): Promise<Counted['others']> {
  const count = async (write: (sql: Sql) => string): Promise<Tally[]> => talliesOf(await query(write));
  const shares = await count((sql) => hourlySql(sql.table('shared_shares').path, 'share_id'));
  const adjustments = await count((sql) => hourlySql(sql.table('adjustments').path, 'adjustment_id, recorded_at'));
  // A line counts from when its run has finished.
  const lines = await count((sql) =>
    hourlySql(`${sql.table('shared_lines').path} JOIN ${sql.table('shared_runs').path} USING (run_id)`, 'line_ref'),
  );
  return { state, shares: merged(shares), corrections: merged([...adjustments, ...lines]) };
}

function hourlySql(source: string, hashed: string, more = ''): string {
  return `SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (SELECT epoch_ms(date_trunc('hour', "timestamp")) AS at_ms,
    count(*) AS size, bit_xor(hash(${hashed})) AS mixed ${more} FROM ${source} GROUP BY at_ms)`;
}

function eventsSql(sql: Sql, afterRowid: number): string {
  return hourlySql(
    `${sql.table('events').path} WHERE rowid > ${afterRowid}`,
    EVENT_IDENTITY,
    ', max(rowid) AS last_rowid',
  );
}

/** DuckDB skips row groups for a range of row ids, and not for an equality. */
function eventAt(sql: Sql, rowid: number): string {
  return `SELECT concat_ws(' ', ${EVENT_IDENTITY}) AS id FROM ${sql.table('events').path}
    WHERE rowid > ${rowid - 1} AND rowid < ${rowid + 1}`;
}

function stateSql(sql: Sql, lastRowid: number): string {
  const dated = (['adjustments', 'shared_runs'] as const).map(
    (name) => `(SELECT concat(count(*), ' ', max(recorded_at)) FROM ${sql.table(name).path})`,
  );
  const counts = (['shared_lines', 'shared_shares'] as const).map(
    (name) => `(SELECT count(*) FROM ${sql.table(name).path})`,
  );
  return `SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (SELECT
    (SELECT min(applied_at) FROM ${sql.table('migrations').path}) AS birth,
    concat_ws(' ', ${[...dated, ...counts].join(', ')}) AS state,
    (SELECT count(*) FROM ${sql.table('events').path}) AS total, (${eventAt(sql, lastRowid)}) AS last_id)`;
}

async function readCounted(folder: string): Promise<Counted | undefined> {
  try {
    const { counted, check } = JSON.parse(await readFile(join(folder, FILE), 'utf8'));
    return digest(counted) === check ? counted : undefined;
  } catch {
    return undefined;
  }
}

async function writeCounted(folder: string, counted: Counted): Promise<void> {
  const draft = join(folder, `${randomHex(8)}.draft`);
  await mkdir(folder, { recursive: true });
  try {
    await writeFile(draft, JSON.stringify({ counted, check: digest(counted) }));
    await rename(draft, join(folder, FILE));
  } finally {
    await rm(draft, { force: true });
  }
}

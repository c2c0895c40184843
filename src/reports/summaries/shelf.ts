import { mkdir, readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import PQueue from 'p-queue';
import { randomHex } from '../../events/ids.js';
import { literal, withoutWildcards } from '../../warehouse/duckdb/paths.js';
import { type Sql, where, withinPeriod } from '../../warehouse/sql.js';
import type { Query, Warehouse } from '../../warehouse/warehouse.js';
import type { Dimension } from '../dimensions.js';
import { factRows, labelColumns, MEASURE_NAMES } from '../fact-rows.js';
import { type Census, digest } from './census.js';
import { type Cover, cover, type Grain, isEmpty, overlap, type Range } from './ranges.js';

const NAME = /^(hour|day)\.(-?\d+)\.(-?\d+)\.(\w+)\.(\d+)\.parquet$/;
/** The retries among this many rows fit in memory as one list. */
const SMALL_ROWS = 100_000;
/** Enough to hide each read's wait, without a year of files in memory. */
const reads = new PQueue({ concurrency: 8 });

/** The facts of a range, summed by the hour or the day. */
export interface Summary extends Range {
  grain: Grain;
  path: string;
  print: string;
  checksum: number;
}

export interface Plan extends Cover<Summary> {
  gaps: (Range & { isSmall: boolean })[];
}

/**
 * A folder of Parquet files that sum facts by the common labels and some extra ones. A file's name has the state of the
 * rows that it sums and its own checksum, so one that is out of date or damaged is never used.
 */
export class Shelf {
  readonly extras: readonly Dimension[];
  readonly folder: string;

  constructor(warehouse: Warehouse, root: string, extras: readonly Dimension[]) {
    this.extras = extras.map(({ name, expression }) => ({ name, expression }));
    // The statement is the version: a release that sums in another way has other folders.
    const sql = warehouse.sql();
    this.folder = join(root, digest([this.summarySql(sql, 'day', factRows(sql, {}, this.extras)), sql.parameters]));
  }

  /** Those that touch the range and still hold, the longer first. */
  async summariesOf(range: Range, census: Census, grain: Grain): Promise<Summary[]> {
    return holding(await this.touching(range), census, grain);
  }

  /** How to answer for a range, by the first grain that can. Gaps without rows are left out, and damaged files are removed. */
  async plan(range: Range, census: Census, grains: readonly Grain[]): Promise<Plan> {
    let summaries = await this.touching(range);
    for (;;) {
      // Checking a summary takes time, so only those are checked that a gap has use for.
      const usable: Summary[] = [];
      for (const grain of grains) {
        const { gaps } = cover(range, usable);
        const wanted = summaries.filter((summary) => gaps.some((gap) => !isEmpty(overlap(gap, summary))));
        usable.push(...holding(wanted, census, grain));
      }
      const { parts, gaps } = cover(range, usable);
      const checksums = await Promise.all(parts.map(({ summary }) => checksumOf(summary.path).catch(() => -1)));
      const damaged = parts
        .map(({ summary }) => summary)
        .filter(({ checksum }, index) => checksum !== checksums[index]);
      if (damaged.length === 0) return { parts, gaps: gaps.flatMap((gap) => counted(gap, census)) };
      for (const { path } of damaged) await rm(path, { force: true }).catch(() => {});
      summaries = summaries.filter((summary) => !damaged.includes(summary));
    }
  }

  /** With the columns of `factRows`. */
  rowsSql(sql: Sql, { parts, gaps }: Plan): string {
    const read = (some: typeof parts): string => {
      const files = some.map(({ summary }) => literal(withoutWildcards(summary.path)));
      return `SELECT * FROM read_parquet([${files.join(', ')}], hive_partitioning = false)`;
    };
    const whole = parts.filter(({ summary, range }) => summary.fromMs === range.fromMs && summary.toMs === range.toMs);
    const cut = parts.filter((part) => !whole.includes(part));
    const sources = [
      ...(whole.length > 0 ? [read(whole)] : []),
      ...cut.map((part) => `${read([part])} ${where(withinPeriod(sql, '"timestamp"', part.range))}`),
      ...gaps.map(({ isSmall, ...gap }) => factRows(sql, gap, this.extras, { isSmall })),
    ];
    return sources.join('\nUNION ALL ') || `${factRows(sql, {}, this.extras)} WHERE false`;
  }

  /** Sums whole hours or days, from the summaries of hours where there are any. The census must be of this turn. */
  async add(query: Query, census: Census, grain: Grain, range: Range): Promise<void> {
    const plan = await this.plan(range, census, ['hour']);
    const draft = join(this.folder, `${randomHex(8)}.draft`);
    await mkdir(this.folder, { recursive: true });
    try {
      await query(
        (sql) => `COPY (${this.summarySql(sql, grain, this.rowsSql(sql, plan))}) TO ${literal(draft)} (FORMAT parquet)`,
      );
      const name = [grain, range.fromMs, range.toMs, census.printOf(range), await checksumOf(draft), 'parquet'];
      const path = join(this.folder, name.join('.'));
      await rename(draft, path);
      for (const old of await this.touching(range)) {
        const isReplaced = old.grain === grain && old.fromMs >= range.fromMs && old.toMs <= range.toMs;
        if (old.path !== path && (isReplaced || old.print !== census.printOf(old))) await rm(old.path, { force: true });
      }
    } finally {
      await rm(draft, { force: true });
    }
  }

  private async touching(range: Range): Promise<Summary[]> {
    const names = await readdir(this.folder).catch(() => []);
    return names
      .flatMap((name): Summary[] => {
        const [, grain, from, to, print = '', checksum] = NAME.exec(name) ?? [];
        if (grain !== 'hour' && grain !== 'day') return [];
        const path = join(this.folder, name);
        return [{ grain, fromMs: Number(from), toMs: Number(to), print, checksum: Number(checksum), path }];
      })
      .filter((summary) => !isEmpty(overlap(range, summary)));
  }

  private summarySql(sql: Sql, grain: Grain, rows: string): string {
    const labels = labelColumns(sql, this.extras).join(', ');
    // A sum of integers has 128 bits, which Parquet would store as a float.
    const sums = MEASURE_NAMES.map(
      (name) => `${sql.cast(`SUM(${name})`, name.endsWith('_usd') ? 'money' : 'integer')} AS ${name}`,
    );
    const start = sql.cast(`date_trunc('${grain}', "timestamp")`, 'timestamp');
    return `SELECT ${start} AS "timestamp", ${labels}, ${sums.join(', ')} FROM (${rows}) GROUP BY ALL`;
  }
}

function holding(summaries: readonly Summary[], census: Census, grain: Grain): Summary[] {
  return summaries
    .filter((summary) => summary.grain === grain && summary.print === census.printOf(summary))
    .sort((a, b) => b.toMs - b.fromMs - (a.toMs - a.fromMs));
}

function counted(gap: Range, census: Census): Plan['gaps'] {
  return census.rowsIn(gap) > 0 ? [{ ...gap, isSmall: census.rowsAround(gap) <= SMALL_ROWS }] : [];
}

async function checksumOf(path: string): Promise<number> {
  return crc32(await reads.add(() => readFile(path)));
}

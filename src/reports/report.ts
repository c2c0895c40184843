import { compare } from '../collections/lists.js';
import { InputError } from '../errors/errors.js';
import { attosOf } from '../money/fixed-point.js';
import type { Sql } from '../warehouse/sql.js';
import type { Warehouse } from '../warehouse/warehouse.js';
import { type Dimension, TIME_DIMENSIONS } from './dimensions.js';
import type { Directory } from './directory.js';
import { type Facts, queryFacts } from './facts.js';
import { pinnedPeriod } from './pinned.js';
import type { Selection } from './selection.js';
import { TOTAL_NAMES, type Totals, totalsOf } from './totals.js';

export const MAX_GROUPS = 200_000;

export type ReportRow = Totals & Record<string, string | number | null>;

export interface Report {
  rows: ReportRow[];
  total: Totals;
  /** With `top`: how many rows are left out. The total includes them. */
  omitted_rows?: number;
}

interface ReportRequest extends Selection {
  by: readonly Dimension[];
  /** Only this many rows, the most costly. */
  top?: number;
}

/** The warehouse does the sums. Rows come in time order, and within one time the most costly first. */
export async function runReport(warehouse: Warehouse, directory: Directory, request: ReportRequest): Promise<Report> {
  const { by, top } = request;
  const period = await pinnedPeriod(warehouse, request);
  const scope = { ...request, filters: directory.resolve(request.filters), periods: [period] };
  const found = await queryFacts(warehouse, scope, (sql, facts) => reportSql(sql, facts, { ...request, period }));
  const groups = found.filter((group) => group.calls !== null && !group.group_count);
  if (groups.length > MAX_GROUPS) {
    throw new InputError(`the report has more than ${MAX_GROUPS} rows; narrow the period or group by less`);
  }
  const rows = groups.map((group): ReportRow => {
    const labels: Record<string, string | null> = {};
    for (const [index, { name }] of by.entries()) {
      const value = group[`group_${index}`] ?? null;
      labels[name] = value;
      if (name === 'cost_center') labels.cost_center_name = value && directory.nameOf(value);
    }
    return Object.assign(labels, totalsOf([group]));
  });
  const whole = found.find((group) => group.group_count);
  return {
    rows: sorted(rows, by),
    total: totalsOf(whole ? [whole] : groups),
    ...(top !== undefined && { omitted_rows: Math.max(0, Number(whole?.group_count ?? 0) - top) }),
  };
}

/** The properties of a report's rows, in the order of its CSV. */
export function reportColumns(by: readonly Dimension[]): string[] {
  return [...by.flatMap(({ name }) => (name === 'cost_center' ? [name, 'cost_center_name'] : name)), ...TOTAL_NAMES];
}

function reportSql(sql: Sql, facts: Facts, { by, period, top }: ReportRequest): string {
  const groups = by.map((_, index) => `group_${index}`);
  const values = by.map((dimension, index) => `${facts.valueOf(dimension)} AS ${groups[index]}`);
  const grouped = `SELECT ${[...groups, ...TOTAL_NAMES.map((name) => `SUM(${name}) AS ${name}`)].join(', ')}
    FROM (SELECT ${[...values, ...TOTAL_NAMES].join(', ')} ${facts.from(period)}) v
    ${groups.length > 0 ? `GROUP BY ${groups.join(', ')}` : ''}`;
  const shown = [...groups, ...TOTAL_NAMES.map((name) => sql.select(name, 'money', name))].join(', ');
  if (top === undefined) return `SELECT ${shown} FROM (${grouped}) g LIMIT ${MAX_GROUPS + 1}`;
  const none = sql.cast('NULL', 'text');
  const sums = TOTAL_NAMES.map((name) => sql.select(`SUM(${name})`, 'money', name));
  const order = ['COALESCE(net_cost_usd, 0) DESC', ...groups].join(', ');
  return `WITH grouped AS (${grouped})
    SELECT ${shown}, ${none} AS group_count FROM (SELECT * FROM grouped ORDER BY ${order} LIMIT ${top}) g
    UNION ALL SELECT ${[...groups.map(() => none), ...sums].join(', ')},
      ${sql.select('COUNT(*)', 'integer', 'group_count')} FROM grouped`;
}

/** Sorted here, because each warehouse has its own idea of alphabetical order. */
function sorted(rows: ReportRow[], by: readonly Dimension[]): ReportRow[] {
  const times = by.filter(({ name }) => TIME_DIMENSIONS.some((unit) => unit === name));
  const keyOf = (row: ReportRow, dimensions: readonly Dimension[]): string =>
    dimensions.map(({ name }) => row[name] ?? '\x01').join('\x00');
  return rows
    .map((row) => ({
      row,
      time: keyOf(row, times),
      cost: attosOf(row.net_cost_usd ?? '0'),
      key: keyOf(row, by),
    }))
    .sort((a, b) => compare(a.time, b.time) || compare(b.cost, a.cost) || compare(a.key, b.key))
    .map(({ row }) => row);
}

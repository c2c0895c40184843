// A fact is a row of labels and of measures that add up. One event gives one, and a day's summary holds their sums.
import { TOKEN_COLUMNS } from '../events/usage.js';
import { countOf, type Period, type Sql } from '../warehouse/sql.js';
import { costRows } from './cost-rows.js';
import { COLUMN_DIMENSIONS, type Dimension, TIME_DIMENSIONS } from './dimensions.js';
import type { Selection } from './selection.js';
import { AMOUNT_NAMES } from './totals.js';
import { seeingMetadata, withMetadata } from './trace-metadata.js';

/** These have too many values to be in every summary. */
const VARIED = ['principal', 'trace_id', 'call_id'];
const COMMON = [...COLUMN_DIMENSIONS.filter((name) => !VARIED.includes(name)), 'price_provider'];
const USED_CACHE = '(e.cache_read_tokens > 0 OR e.cache_write_tokens > 0)';
/** As in pricing, a part takes at most what is left of the input. */
const READ = 'LEAST(e.cache_read_tokens, e.input_tokens)';

const MEASURES = {
  calls: countOf('e.row_index = 0'),
  ...Object.fromEntries([...TOKEN_COLUMNS, ...AMOUNT_NAMES].map((name) => [name, `e.${name}`])),
  unpriced_calls: countOf('e.net_cost_usd IS NULL'),
  estimated_calls: countOf("e.row_index = 0 AND e.usage_source = 'estimated'"),
  cached_rows: countOf(USED_CACHE),
  read_tokens: `CASE WHEN ${USED_CACHE} THEN ${READ} END`,
  written_tokens: `CASE WHEN ${USED_CACHE} THEN LEAST(e.cache_write_tokens, e.input_tokens - ${READ}) END`,
  read_usd: 'e.net_cache_read_cost_usd',
  written_usd: 'e.net_cache_write_cost_usd',
};

export const MEASURE_NAMES = Object.keys(MEASURES);

/** Those of these dimensions that facts have only on request, as `extra_N`. */
export function extrasAmong(dimensions: readonly Dimension[]): Dimension[] {
  const always: readonly string[] = [...COMMON, ...TIME_DIMENSIONS];
  const extras = new Map(dimensions.filter(({ name }) => !always.includes(name)).map((each) => [each.name, each]));
  return [...extras.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function labelColumns(sql: Sql, extras: readonly Dimension[]): string[] {
  const more = ['cache_rates', 'price_multiplier', ...extras.map((_, index) => `extra_${index}`)];
  return [...COMMON, ...more].map((name) => sql.column(name));
}

/** The time, the labels and the measures of each event and share, in that order. The caller applies the filters. */
export function factRows(
  sql: Sql,
  period: Period,
  extras: readonly Dimension[],
  { filters = [], limits, isSmall }: Partial<Selection> & { isSmall?: boolean } = {},
): string {
  const hasParts = 'e.net_cache_read_cost_usd IS NOT NULL';
  const columns = [
    ...['timestamp', ...COMMON].map((name) => sql.column(name, 'e')),
    `CASE WHEN ${USED_CACHE} AND ${hasParts} THEN ${sql.dialect.jsonText('e.net_rates')} END AS cache_rates`,
    'e.price_multiplier',
    ...extras.map((dimension, index) => `${seeingMetadata(dimension).expression(sql)} AS extra_${index}`),
    ...Object.entries(MEASURES).map(([name, expression]) => `${expression} AS ${name}`),
  ];
  return `SELECT ${columns.join(', ')}
    FROM (${withMetadata(sql, costRows(sql, period, filters, isSmall), extras, { sharesOf: period, limits })}) e`;
}

import { TOKEN_COLUMNS } from '../events/usage.js';
import { BILLABLE_COLUMNS, billableEvents } from '../warehouse/billable.js';
import { SHARED_COST_COLUMNS, sharedCosts } from '../warehouse/shared-costs.js';
import { type Period, type Sql, where } from '../warehouse/sql.js';
import type { ColumnType } from '../warehouse/tables/index.js';
import { COLUMN_DIMENSIONS } from './dimensions.js';
import { conditionsOf, dimensionsIn, type Filter, metadataConditionsOf, type Selection } from './selection.js';
import { AMOUNT_NAMES } from './totals.js';
import { withMetadata } from './trace-metadata.js';

const MEASURES: readonly string[] = AMOUNT_NAMES;
const COLUMNS = [
  ...COLUMN_DIMENSIONS,
  'timestamp',
  'row_index',
  'net_rates',
  'price_provider',
  'price_multiplier',
  'net_cache_read_cost_usd',
  'net_cache_write_cost_usd',
  'endpoint_tags',
  'request_tags',
  ...TOKEN_COLUMNS,
  ...MEASURES,
];
const TYPES: Readonly<Record<string, ColumnType>> = {
  ...BILLABLE_COLUMNS,
  net_rates: 'json',
  net_cache_read_cost_usd: 'money',
  net_cache_write_cost_usd: 'money',
};

/** The calls of a period, with the shares of cloud and shared bills beside them. The caller applies the filters. */
export function costRows(sql: Sql, period: Period, filters: readonly Filter[], isSmall = false): string {
  const payers = filters
    .filter(({ dimension }) => ['cost_center', 'service'].includes(dimension.name))
    .map((filter) => ({ ...filter, dimension: { ...filter.dimension, expression: () => filter.dimension.name } }));
  const calls = COLUMNS.map((name) => sql.column(name, 'c'));
  const shares = COLUMNS.map((name) => shareColumn(sql, name));
  return `SELECT ${calls.join(', ')} FROM (${billableEvents(sql, period, { payers: conditionsOf(sql, payers), isSmall })}) c
    UNION ALL SELECT ${shares.join(', ')} FROM (${sharedCosts(sql, period)}) s`;
}

/** As `fromSelected`, of the shares alone and with all their columns. */
export function fromSelectedShares(sql: Sql, { period, filters }: Selection, more: readonly string[] = []): string {
  const names = new Set([...COLUMNS, ...Object.keys(SHARED_COST_COLUMNS)]);
  const columns = [...names].map((name) => `${shareColumn(sql, name)} AS ${sql.column(name)}`);
  const rows = `SELECT ${columns.join(', ')} FROM (${sharedCosts(sql, period)}) s`;
  return `FROM (${withMetadata(sql, rows, dimensionsIn(filters), { sharesOf: period })}) e
    ${where([...metadataConditionsOf(sql, filters), ...more])}`;
}

function shareColumn(sql: Sql, name: string): string {
  if (name === 'adjustment_usd' || name === 'retry_overhead_usd') return sql.cast('0', 'money');
  if (MEASURES.includes(name)) return 's.cost_usd';
  if (name === 'operation') return 's.product';
  if (name === 'unpriced_reason') return 'CASE WHEN s.cost_usd IS NULL THEN s.allocation_detail END';
  // Only a call that went past the gateway is a call.
  if (name === 'row_index') return "CASE WHEN s.source = 'bypass' THEN 0 END";
  return name in SHARED_COST_COLUMNS ? sql.column(name, 's') : sql.cast('NULL', TYPES[name] ?? 'label');
}

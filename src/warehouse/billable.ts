import { type Period, type Sql, where, widened, withinPeriod } from './sql.js';
import { type ColumnType, TABLES } from './tables/index.js';

export const CHAIN_WINDOW_MS = 3_600_000;

export const BILLABLE_COLUMNS = {
  ...TABLES.events.columns,
  adjustment_usd: 'money',
  net_cost_usd: 'money',
  billable_cost_usd: 'money',
  retry_overhead_usd: 'money',
} as const satisfies Record<string, ColumnType>;

/** Each is also there as `net_<name>`: the last re-pricing's value, or else the event's. */
const REPRICED_COLUMNS = [
  'input_cost_usd',
  'cache_read_cost_usd',
  'cache_write_cost_usd',
  'output_cost_usd',
  'rates',
  'pricing_rule_version',
] as const;

interface Scope {
  /** Conditions on `cost_center` and `service`, which no chain crosses. */
  payers?: readonly string[];
  /** The rows in and around the period have been counted, and fit in memory. */
  isSmall?: boolean;
}

/**
 * The events with their re-pricings and the retry policy applied. The stored view is this query without a period.
 * Commands give one, because no planner pushes a filter through the window functions. For the same reason, those who
 * want some payers only say so in the scope.
 */
export function billableEvents(sql: Sql, period: Period = {}, scope: Scope = {}): string {
  const net = 'COALESCE(a.net_cost_usd, e.computed_cost_usd)';
  const reduced = sql.cast(`ROUND(${net} * e.retry_multiplier, 18)`, 'money');
  const billable = `CASE WHEN s.call_id IS NULL THEN ${net} ELSE ${reduced} END`;
  const zero = sql.cast('0', 'money');
  const columns = Object.keys(TABLES.events.columns).map((name) => sql.column(name, 'e'));
  const repriced = REPRICED_COLUMNS.map(
    (name) => `CASE WHEN a.event_id IS NULL THEN e.${name} ELSE a.${name} END AS net_${name}`,
  );
  return `SELECT ${columns.join(', ')},
  COALESCE(a.net_cost_usd - COALESCE(e.computed_cost_usd, ${zero}), ${zero}) AS adjustment_usd,
  ${net} AS net_cost_usd,
  ${billable} AS billable_cost_usd,
  ${net} - ${billable} AS retry_overhead_usd,
  ${gatewaySource(sql)},
  COALESCE(a.revision, 0) AS revision,
  ${repriced.join(',\n  ')}
FROM ${sql.table('events').path} e
LEFT JOIN (${latestAdjustments(sql, period)}) a ON a.event_id = e.event_id
LEFT JOIN (${supersededCalls(sql, period, scope)}) s ON s.call_id = e.call_id
${where(withinPeriod(sql, sql.column('timestamp', 'e'), period))}`.trimEnd();
}

/** The events with their `net_cost_usd`, for a fraction of the work: retry chains are left alone. */
export function netEvents(sql: Sql, period: Period): string {
  return `SELECT e.*, ${gatewaySource(sql)}, COALESCE(a.net_cost_usd, e.computed_cost_usd) AS net_cost_usd
    FROM ${sql.table('events').path} e LEFT JOIN (${latestAdjustments(sql, period)}) a ON a.event_id = e.event_id
    ${where(withinPeriod(sql, sql.column('timestamp', 'e'), period))}`;
}

/** The column that tells calls from the shares of other bills. */
export function gatewaySource(sql: Sql): string {
  return `${sql.cast("'gateway'", 'label')} AS ${sql.column('source')}`;
}

function latestAdjustments(sql: Sql, period: Period): string {
  const columns = ['event_id', 'revision', 'net_cost_usd', ...REPRICED_COLUMNS].join(', ');
  return `
  SELECT ${columns} FROM (
    SELECT ${columns}, ROW_NUMBER() OVER (PARTITION BY event_id ORDER BY revision DESC) AS age
    FROM ${sql.table('adjustments').path} ${where(withinPeriod(sql, sql.column('timestamp'), period))}
  ) revisions WHERE age = 1
`;
}

/** The attempts that a better one of the same chain, within the hour, stands in for. */
function supersededCalls(sql: Sql, period: Period, { payers = [], isSmall }: Scope): string {
  const members = chainMembers(sql, period, payers);
  const inOrder = (direction: string): string => `ORDER BY started_at ${direction}, call_id ${direction}`;
  // Running frames take one pass; a frame that looks ahead would take one for each row.
  const over = (direction: string): string =>
    `OVER (PARTITION BY cost_center, service, link_kind, link_id, chain_number ${inOrder(direction)}
      ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)`;
  const successTime = "CASE WHEN status = 'ok' THEN started_at END";
  const hourLater = sql.dialect.addHours('started_at', 1);
  return `
  SELECT DISTINCT call_id FROM (
    SELECT call_id, status, started_at,
      MIN(started_at) ${over('DESC')} AS next_attempt_at,
      MIN(${successTime}) ${over('DESC')} AS next_success_at,
      MAX(${successTime}) ${over('ASC')} AS last_success_at
    FROM (
      SELECT call_id, status, started_at, cost_center, service, link_kind, link_id,
        SUM(opens_chain) OVER (PARTITION BY cost_center, service, link_kind, link_id ${inOrder('ASC')}
          ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS chain_number
      FROM (${(isSmall && sql.dialect.asFew?.(members)) || members}) members
    ) chains
  ) attempts
  WHERE next_success_at <= ${hourLater}
    OR (status <> 'ok' AND (next_attempt_at <= ${hourLater} OR last_success_at >= ${sql.dialect.addHours('started_at', -1)}))
`;
}

/**
 * Only calls that are linked to another, which are few. Each call that bears a parent's id opens a new chain, so an
 * id that a service mesh repeats joins only the latest call before the retry.
 */
function chainMembers(sql: Sql, period: Period, payers: readonly string[]): string {
  const time = sql.column('timestamp');
  const around = withinPeriod(sql, time, widened(period, CHAIN_WINDOW_MS));
  const calls = (condition: string): string =>
    `FROM ${sql.table('events').path} ${where(['row_index = 0', ...around, ...payers, condition])}`;
  const member = (kind: number, link: string, opens: number): string =>
    `SELECT call_id, status, ${time} AS started_at, cost_center, service,
          ${kind} AS link_kind, ${link} AS link_id, ${opens} AS opens_chain`;
  const retries = calls('parent_request_id IS NOT NULL');
  return `
        ${member(0, 'parent_request_id', 0)}
        ${retries}
        UNION ALL ${member(0, 'request_id', 1)}
        ${calls('(parent_request_id IS NULL OR parent_request_id <> request_id)')}
          AND ${sql.isAmongFew('request_id', `SELECT parent_request_id ${retries}`)}
        UNION ALL ${member(1, 'retry_group', 0)}
        ${calls('retry_group IS NOT NULL')}
      `;
}

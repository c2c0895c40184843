import type { Dialect, TimeUnit } from '../dialect.js';

const TIME_FORMATS: Record<TimeUnit, string> = {
  instant: '%Y-%m-%dT%H:%M:%S.%gZ',
  hour: '%Y-%m-%dT%H:00:00Z',
  day: '%Y-%m-%d',
  month: '%Y-%m',
};

export const duckDbDialect: Dialect = {
  types: {
    label: 'VARCHAR',
    text: 'VARCHAR',
    integer: 'BIGINT',
    money: 'DECIMAL(38,18)',
    ratio: 'DECIMAL(7,6)',
    timestamp: 'TIMESTAMP',
    json: 'JSON',
  },
  quote: (identifier) => `"${identifier}"`,
  placeholder: (position) => `$${position}`,
  timeText: (expression, unit) => `strftime(${expression}, '${TIME_FORMATS[unit]}')`,
  jsonText: (expression) => `CAST(${expression} AS VARCHAR)`,
  addHours: (expression, hours) => `(${expression} + INTERVAL (${hours}) HOUR)`,
  tagValue: (expression, key, bind) => `json_extract_string(${expression}, ${bind(`$."${key}"`)})`,
  // Left to itself, the planner misjudges a period's size and builds its hash table from the millions.
  isAmongFew: (value, subquery) => `COALESCE(${value} IN (${subquery}), false)`,
  // A window makes a sort for each of as many bins as the planner expects to fill. It expects little of a list.
  asFew: (rows) => `SELECT unnest(list(few), max_depth := 2) FROM (${rows}) few`,
  firstValue: (value, order) => `arg_min(${value}, (${order.join(', ')}))`,
  isSampled: (text, oneIn) => `hash(${text}) % ${oneIn} = 0`,
  // No key index: DuckDB would hold it in memory. Rows arrive in time order, so block statistics do the pruning.
  createTable: (table, definitions) => [`CREATE TABLE IF NOT EXISTS ${table.path} (${definitions})`],
};

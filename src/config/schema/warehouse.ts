import * as z from 'zod';
import { DAY_MS } from '../../measures/time.js';
import { optionalText, optionalUrl, text, whole } from './values.js';

/** Short enough for the longest derived name to fit PostgreSQL's 63 characters. */
const identifier = z.string().regex(/^[A-Za-z_]\w{0,39}$/, 'expected up to 40 letters, digits or "_"');
/** Not trimmed: a space may be part of it. */
const password = text.transform((value) => value || undefined).optional();

const connectionKeys = {
  path: optionalText,
  url: optionalText,
  host: optionalText,
  port: whole(1, 65_535).optional(),
  database: optionalText,
  user: optionalText,
  password,
  ssl_mode: z.enum(['disable', 'require', 'verify-full']).optional(),
  ssl_ca_file: optionalText,
  account: optionalText,
  warehouse: optionalText,
  role: optionalText,
  token: optionalText,
  private_key: optionalText,
  private_key_path: optionalText,
  private_key_passphrase: password,
  project: optionalText,
  location: optionalText,
  service_account_file: optionalText,
  api_url: optionalUrl,
};
type ConnectionKey = keyof typeof connectionKeys;

const POSTGRES_KEYS = ['url', 'host', 'port', 'database', 'user', 'password', 'ssl_mode', 'ssl_ca_file'] as const;
const KEYS_OF_TARGET = {
  duckdb: ['path'],
  postgres: POSTGRES_KEYS,
  redshift: POSTGRES_KEYS,
  snowflake: [
    'account',
    'user',
    'password',
    'token',
    'private_key',
    'private_key_path',
    'private_key_passphrase',
    'database',
    'warehouse',
    'role',
    'api_url',
  ],
  bigquery: ['project', 'location', 'service_account_file', 'api_url'],
} as const satisfies Record<string, readonly ConnectionKey[]>;

export type WarehouseTarget = keyof typeof KEYS_OF_TARGET;
export const WAREHOUSE_TARGETS = Object.keys(KEYS_OF_TARGET) as WarehouseTarget[];

export const warehouseSchema = z
  .strictObject({
    target: z.enum(WAREHOUSE_TARGETS).default('duckdb'),
    schema: identifier.default('finops'),
    table: identifier.default('llm_cost_events'),
    batch_size: whole(1, 1_000_000).default(500),
    flush_interval_ms: whole(1, DAY_MS).default(2000),
    ...connectionKeys,
  })
  .superRefine((settings, context) => {
    // Forgetting `target` would otherwise send the rows to the embedded warehouse without a word.
    const own: readonly string[] = KEYS_OF_TARGET[settings.target];
    for (const key of Object.keys(connectionKeys) as ConnectionKey[]) {
      if (settings[key] === undefined || own.includes(key)) continue;
      const message = `is not for the target ${settings.target}, which takes ${own.join(', ')}`;
      context.addIssue({ code: 'custom', path: [key], message });
    }
  });

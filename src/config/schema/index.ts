import * as z from 'zod';
import { NAME_RULE, WELL_FORMED_NAME } from '../../attribution/attribute.js';
import { COST_CENTER_HEADER, ENVIRONMENT_HEADER, SERVICE_HEADER } from '../../attribution/headers.js';
import { RETRY_POLICIES } from '../../events/cost-event.js';
import { MIB } from '../../measures/bytes.js';
import { DAY_MS } from '../../measures/time.js';
import { Decimal } from '../../money/decimal.js';
import { rateSchema } from '../../money/schema.js';
import { allocationSchema } from './allocation.js';
import { budgetSections } from './budgets.js';
import { chargebackSchema } from './chargeback.js';
import { endpointsSchema } from './endpoints.js';
import { jobSections } from './jobs.js';
import { keySections } from './keys.js';
import { routesSchema } from './routes.js';
import { traceSections } from './traces.js';
import { flag, optionalText, text, whole } from './values.js';
import { warehouseSchema } from './warehouse.js';

const names = z.array(text.pipe(z.string().regex(WELL_FORMED_NAME, `expected ${NAME_RULE}`)));
const label = text.pipe(
  z
    .string()
    .trim()
    .regex(/^\P{Cc}{1,128}$/u, 'expected 1 to 128 printable characters'),
);
const share = rateSchema.refine((value) => new Decimal(value).lte(1), 'expected a number from 0 to 1');

export const costCenterSchema = z.strictObject({
  id: z.guid('expected a UUID, which must never change').toLowerCase(),
  name: label,
  aliases: z.array(label).max(100).default([]),
});

const enforcementSchema = z.strictObject({
  required_headers: z
    .array(
      z
        .string()
        .regex(/^[\w-]{1,64}$/, 'expected a header name')
        .toLowerCase(),
    )
    .max(32)
    .default([COST_CENTER_HEADER, SERVICE_HEADER, ENVIRONMENT_HEADER]),
  allowed_environments: names.default(['prod', 'staging', 'dev']),
  allowed_services: names.default([]),
  reject_on_missing: flag.default(true),
  unknown_environment_cost_center: optionalText,
});

const limitsSchema = z.strictObject({
  max_request_bytes: whole(1, 500 * MIB).default(100 * MIB),
  max_held_bytes: whole(1, Number.MAX_SAFE_INTEGER).optional(),
  max_upload_bytes: whole(1, Number.MAX_SAFE_INTEGER).default(2048 * MIB),
  max_reply_bytes: whole(1, 500 * MIB).default(256 * MIB),
  max_event_bytes: whole(1, 500 * MIB).default(32 * MIB),
  max_open_calls: whole(1, 1_000_000).default(20_000),
  slow_caller_timeout_ms: whole(1, DAY_MS).default(300_000),
});
export type Limits = z.output<typeof limitsSchema>;

const telemetrySchema = z.strictObject({
  log_level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  otel: z
    .strictObject({
      service_name: optionalText,
      exporter: z.enum(['otlp', 'otlp-http', 'console', 'none']).optional(),
      endpoint: optionalText,
      headers: z.record(z.string(), text).default({}),
      gen_ai_conventions: flag.default(true),
    })
    .prefault({}),
});

const pricingSchema = z.strictObject({
  snapshot_dir: z.union([z.string(), z.array(z.string())], { error: 'expected a folder or a list' }).default('builtin'),
  default_version: optionalText,
  cache_multiplier: rateSchema.default('0.1'),
  retry_billing_policy: z.enum(RETRY_POLICIES).default('final_success_only'),
  retry_multiplier: share.refine((value) => !/\.\d{7}/.test(value), 'has more than 6 decimals').optional(),
  on_unpriced: z.enum(['record', 'reject']).default('record'),
});

const ledgerSchema = z.strictObject({
  data_dir: z.string().min(1).default('./data'),
  wait_for: z.enum(['write', 'fsync', 'warehouse']).default('write'),
  warehouse_wait_ms: whole(1, DAY_MS).default(10_000),
  max_backlog_bytes: whole(1024, Number.MAX_SAFE_INTEGER).default(10_240 * MIB),
  on_failure: z.enum(['reject', 'pass']).default('reject'),
});

/** Sections that may stand at the top or under `gateway`. */
export const NESTABLE = { telemetry: telemetrySchema, pricing: pricingSchema, warehouse: warehouseSchema };
const nestable = z.object(NESTABLE).partial().shape;

export const configSchema = z.strictObject({
  gateway: z
    .strictObject({
      host: z.string().min(1).default('127.0.0.1'),
      port: whole(0, 65_535).default(8787),
      default_endpoint: optionalText,
      shutdown_grace_ms: whole(0, DAY_MS).default(25_000),
      enforcement: enforcementSchema.prefault({}),
      limits: limitsSchema.prefault({}),
      ...nestable,
    })
    .prefault({}),
  cost_centers: z
    .union([z.array(costCenterSchema), z.string()], { error: 'expected a list, or the path of a file' })
    .optional(),
  endpoints: endpointsSchema,
  routes: routesSchema,
  ...keySections,
  ...traceSections,
  ...budgetSections,
  ...jobSections,
  ledger: ledgerSchema.prefault({}),
  allocation: allocationSchema.prefault({}),
  chargeback: chargebackSchema.prefault({}),
  ...nestable,
});

export type FileSettings = z.output<typeof configSchema>;

/** For editors; `config schema` prints it. */
export function configJsonSchema(): unknown {
  return { title: 'tallygate configuration', ...z.toJSONSchema(configSchema, { io: 'input', target: 'draft-7' }) };
}

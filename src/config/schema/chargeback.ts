import * as z from 'zod';
import { sum } from '../../money/decimal.js';
import { rateSchema } from '../../money/schema.js';
import { optionalText, optionalUrl, text, whole } from './values.js';

const name = text.pipe(
  z
    .string()
    .trim()
    .normalize()
    .regex(/^\P{Cc}{1,256}$/u, 'expected 1 to 256 printable characters'),
);
const names = z.union([name.transform((one) => [one]), z.array(name).min(1)], { error: 'expected a name or a list' });
const labelName = z.string().regex(/^[A-Za-z_]\w*$/, 'expected a Prometheus label name');
const metricName = z.string().regex(/^[A-Za-z_:][\w:]*$/, 'expected a Prometheus metric name');
const isoTime = z.union([z.iso.date(), z.iso.datetime({ offset: true })]);
const time = z
  .string()
  .refine((value) => isoTime.safeParse(value).success, 'expected a day (2026-11-01) or a time (2026-11-01T08:00:00Z)')
  .transform(Date.parse);
const lifetime = { created_at: time.optional(), deleted_at: time.optional() };

const split = z.enum(['usage', 'active', 'period', 'resource', 'unallocated']);
const tierSchema = z.strictObject({
  split,
  metrics: names.optional(),
  cost_type: z.enum(['USAGE', 'SHARED']).optional(),
});
export type Tier = z.output<typeof tierSchema>;

const tiersSchema = z
  .array(
    z.union([
      z
        .string()
        .pipe(split)
        .transform((only): Tier => ({ split: only })),
      tierSchema,
    ]),
  )
  .min(1)
  .max(10);
const compositeSchema = z.strictObject({
  portions: z
    .array(z.strictObject({ ratio: rateSchema, chain: tiersSchema }))
    .max(10)
    .refine((portions) => sum(portions.map(({ ratio }) => ratio)).eq(1), 'the ratios must add up to 1'),
});

const series = { metric: metricName.optional(), query: z.string().min(1).max(4000).optional() };
const hasOneSeries = ({ metric, query }: { metric?: string; query?: string }): boolean => !metric !== !query;
const ONE_SERIES = 'needs either metric or query';

const costSchema = z
  .strictObject({
    product_type: name,
    type: z.enum(['fixed', 'storage_gib', 'network_gib']),
    rate: rateSchema,
    count: rateSchema.optional(),
    ...series,
  })
  .refine((cost) => cost.type === 'fixed' || hasOneSeries(cost), ONE_SERIES)
  .refine((cost) => cost.type === 'fixed' || cost.count === undefined, 'only a fixed cost has a count')
  .refine((cost) => cost.type !== 'fixed' || !(cost.metric ?? cost.query), 'a fixed cost has no metric or query');
export type CostSettings = z.output<typeof costSchema>;

const prometheusUsageSchema = z
  .strictObject({ ...series, identity_label: labelName, type: z.enum(['counter', 'gauge']).default('counter') })
  .refine(hasOneSeries, ONE_SERIES);
export type PrometheusUsageSettings = z.output<typeof prometheusUsageSchema>;

const ledgerUsageSchema = z.strictObject({
  identity: z.enum(['cost_center', 'service', 'principal']).default('cost_center'),
  where: z
    .strictObject({ endpoint: names, provider: names, model: names, infrastructure: names, environment: names })
    .partial()
    .default({}),
  input_weight: rateSchema.default('1'),
  output_weight: rateSchema.default('1'),
});
export type LedgerUsageSettings = z.output<typeof ledgerUsageSchema>;

const usageSchema = z
  .strictObject({ prometheus: prometheusUsageSchema.optional(), ledger: ledgerUsageSchema.optional() })
  .refine(({ prometheus, ledger }) => !prometheus !== !ledger, 'needs either prometheus or ledger');
export type UsageSettings = z.output<typeof usageSchema>;

const resourceSchema = z.strictObject({
  id: name,
  cost_center: name.optional(),
  identities: z.array(name).default([]),
  ...lifetime,
  lifetime: z.enum(['stated', 'observed']).default('stated'),
  labels: z.record(labelName, text).default({}),
  resource_label: labelName.optional(),
  costs: z.array(costSchema).max(100).default([]),
  usage: z.record(z.string(), usageSchema).default({}),
  preset: z.enum(['self_managed_kafka', 'confluent_kafka', 'gpu_pool', 'provisioned_llm']).optional(),
  count: rateSchema.optional(),
  rates: z
    .strictObject({
      unit_hour: rateSchema,
      storage_gib_hour: rateSchema,
      network_in_gib: rateSchema,
      network_out_gib: rateSchema,
    })
    .partial()
    .optional(),
  identity_label: labelName.optional(),
  endpoints: names.optional(),
});
export type ResourceSettings = z.output<typeof resourceSchema>;

const identitySchema = z.strictObject({
  id: name,
  aliases: z.array(name).default([]),
  cost_center: name.optional(),
  ...lifetime,
});

export const chargebackSchema = z.strictObject({
  tenant: name.default('default'),
  retry_limit: whole(0, 10).default(3),
  retry_delay_ms: whole(0, 60_000).default(1000),
  timeout_ms: whole(1, 600_000).default(60_000),
  prometheus: z
    .strictObject({
      url: optionalUrl,
      bearer_token: optionalText,
      username: optionalText,
      password: optionalText,
      headers: z.record(z.string().regex(/^[\w-]{1,64}$/, 'expected a header name'), text).default({}),
    })
    .prefault({}),
  confluent: z
    .strictObject({
      base_url: optionalUrl,
      api_key: optionalText,
      api_secret: optionalText,
      page_size: whole(1, 10_000).default(5000),
    })
    .prefault({}),
  identities: z.array(identitySchema).default([]),
  resources: z.array(resourceSchema).default([]),
  chains: z
    .record(z.string(), z.union([tiersSchema, compositeSchema], { error: 'expected a list of tiers, or portions' }))
    .default({}),
  allocator_params: z
    .strictObject({ kafka_cku_usage_ratio: rateSchema, kafka_cku_shared_ratio: rateSchema })
    .partial()
    .default({}),
});

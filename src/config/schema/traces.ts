import * as z from 'zod';
import { DAY_MS } from '../../measures/time.js';
import { rateSchema } from '../../money/schema.js';
import { text, whole } from './values.js';

const MAX_MODELS = 100;

const cost = rateSchema.refine((value) => value !== '0', 'expected an amount above 0');
const latency = whole(1, DAY_MS);

const tracesSchema = z.strictObject({
  baseline: z.strictObject({ cost_usd: cost.default('0.01'), latency_ms: latency.default(2000) }).prefault({}),
  service_baselines: z
    .record(z.string(), z.strictObject({ cost_usd: cost.optional(), latency_ms: latency.optional() }))
    .default({}),
  history_days: whole(0, 366).default(28),
  min_history_traces: whole(1, 1_000_000).default(20),
  compare_models: z
    .array(z.strictObject({ endpoint: text, model: text }))
    .max(MAX_MODELS)
    .default([]),
  read_timeout_ms: whole(1, 600_000).default(30_000),
  revenue_timeout_ms: whole(1, 60_000).default(2000),
});

/** Top-level keys of the configuration. */
export const traceSections = { traces: tracesSchema.prefault({}) };

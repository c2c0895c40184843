import * as z from 'zod';
import { NAME_RULE, WELL_FORMED_NAME } from '../../attribution/attribute.js';
import { TAG_KEY, TAG_KEY_RULE } from '../../attribution/tags.js';
import { rateSchema } from '../../money/schema.js';
import { tagValue } from './endpoints.js';
import { optionalText, text, whole } from './values.js';

/** The name under which the cap on each trace appears in events. */
export const TRACE_BUDGET = 'trace';
const MAX_BUDGETS = 1000;

const amount = rateSchema.refine((value) => !/\.\d{19}/.test(value), 'has more than 18 decimals');
const action = z.enum(['block', 'warn']);
const thresholds = z.array(whole(1, 1000)).max(20).default([50, 80, 100]);
const oneOrMore = z.union([z.array(tagValue).min(1).max(100), tagValue.transform((value) => [value])], {
  error: 'expected a value or a list of up to 100',
});

/** The message never quotes the address, which may hold a secret. */
const address = (protocols: RegExp, error: string): typeof optionalText =>
  optionalText.refine((value) => value === undefined || protocols.test(URL.parse(value)?.protocol ?? ''), { error });

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

const budgetSchema = z.strictObject({
  name: text
    .pipe(z.string().regex(WELL_FORMED_NAME, `expected ${NAME_RULE}`))
    .refine((name) => name !== TRACE_BUDGET, 'is reserved for trace_budget'),
  match: z
    .strictObject({
      cost_center: oneOrMore.optional(),
      service: oneOrMore.optional(),
      environment: oneOrMore.optional(),
      principal: oneOrMore.optional(),
      tags: z.record(z.string().regex(TAG_KEY, `expected ${TAG_KEY_RULE}`), oneOrMore).default({}),
    })
    .prefault({}),
  limit_usd: amount,
  period: z.enum(['day', 'week', 'month']).default('month'),
  time_zone: z.string().refine(isTimeZone, 'expected a time zone such as Europe/Berlin').default('UTC'),
  action: action.default('block'),
  thresholds,
});

const redisSchema = z.strictObject({
  url: address(/^rediss?:$/, 'expected a redis:// or rediss:// URL'),
  key_prefix: z.string().max(64).default('tallygate:'),
  timeout_ms: whole(1, 60_000).default(250),
  when_down: z.enum(['local', 'reject']).default('local'),
});

const webhookSchema = z.strictObject({
  url: address(/^https?:$/, 'expected an http or https URL'),
  secret: optionalText,
});

/** Top-level keys of the configuration. */
export const budgetSections = {
  budgets: z
    .array(budgetSchema)
    .max(MAX_BUDGETS)
    .superRefine((budgets, context) => {
      const index = budgets.findIndex(({ name }, at) => budgets.findIndex((other) => other.name === name) < at);
      if (index >= 0) context.addIssue({ code: 'custom', path: [index, 'name'], message: 'names two budgets' });
    })
    .default([]),
  trace_budget: z.strictObject({ limit_usd: amount, action: action.default('block') }).optional(),
  runaway: z
    .strictObject({
      max_repeats: whole(1, 1_000_000).default(10),
      max_steps: whole(1, 1_000_000).default(200),
      action: action.default('warn'),
    })
    .optional(),
  budgeting: z
    .strictObject({
      default_output_tokens: whole(1, 1_000_000).default(1024),
      unpriced_call_usd: amount.refine((value) => value !== '0', 'must be above 0').optional(),
      warehouse_wait_ms: whole(1, 600_000).default(5000),
      when_uncounted: z.enum(['reject', 'allow']).default('reject'),
      redis: redisSchema.prefault({}),
      webhooks: z.array(webhookSchema).max(10).default([]),
    })
    .prefault({}),
};

export type BudgetSettings = z.output<typeof budgetSchema>;
export type RedisSettings = z.output<typeof redisSchema>;
export type WebhookSettings = z.output<typeof webhookSchema>;

import * as z from 'zod';
import { TAG_KEY, TAG_KEY_RULE } from '../../attribution/tags.js';
import { rateSchema } from '../../money/schema.js';
import { endpointName, tagValue } from './endpoints.js';
import { flag, optionalText, text, whole } from './values.js';

const MAX_DESTINATIONS = 16;
const MAX_TIERS = 64;

/** A bare name stands for `{ endpoint: name }`. */
const destinationSchema = z.preprocess(
  (value) => (typeof value === 'string' ? { endpoint: value } : value),
  z.strictObject({
    endpoint: text,
    weight: whole(0, 1_000_000).default(1),
    model: optionalText.refine((value = '') => /^[\x21-\x7e]{0,256}$/.test(value), 'expected a model’s name'),
    path_prefix: z
      .string()
      .regex(/^(?:\/[\w-][\w.-]*)*$/, 'expected a path such as /openai')
      .default(''),
  }),
);

const choices = {
  destinations: z.array(destinationSchema).min(1).max(MAX_DESTINATIONS),
  fallbacks: z.array(destinationSchema).max(MAX_DESTINATIONS).default([]),
};
const tokens = whole(0, Number.MAX_SAFE_INTEGER).optional();

const ruleSchema = z.strictObject({
  tags: z
    .record(
      z.string().regex(TAG_KEY, `expected ${TAG_KEY_RULE}`),
      z.union([z.array(tagValue), tagValue.transform((value) => [value])]),
    )
    .default({}),
  min_prompt_tokens: tokens,
  max_prompt_tokens: tokens,
  min_revenue_usd: rateSchema.optional(),
  max_revenue_usd: rateSchema.optional(),
});

const routeSchema = z.strictObject({
  ...choices,
  tiers: z
    .array(
      z.strictObject({
        name: text.pipe(z.string().min(1).max(64)),
        when: ruleSchema,
        private: flag.default(false),
        ...choices,
      }),
    )
    .max(MAX_TIERS)
    .default([]),
  max_attempts: whole(1, 8).default(4),
});

export const routesSchema = z.record(endpointName, routeSchema).default({});
export type RouteSettings = z.output<typeof routeSchema>;
export type Rule = z.output<typeof ruleSchema>;

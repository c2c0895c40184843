import * as z from 'zod';
import { rateSchema } from '../money/schema.js';
import { lookupName } from './model-names.js';

export const INPUT_KINDS = [
  'input',
  'input_audio',
  'input_image',
  'input_video',
  'cache_read',
  'cache_read_audio',
  'cache_read_image',
  'cache_read_video',
  'cache_write',
  'cache_write_1h',
] as const;
export const OUTPUT_KINDS = ['output', 'output_audio', 'output_image', 'output_video'] as const;
export const TOKEN_KINDS = [...INPUT_KINDS, ...OUTPUT_KINDS] as const;
export type TokenKind = (typeof TOKEN_KINDS)[number];

/** In the order of `Date.getUTCDay`. */
export const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const;

const name = z.string().trim().min(1).max(256);
const optionalRate = rateSchema.optional();
const rates = Object.fromEntries(TOKEN_KINDS.map((kind) => [kind, optionalRate])) as Record<
  TokenKind,
  typeof optionalRate
>;
const clockTime = z.string().regex(/^([01]\d|2[0-3]):[0-5]\d$/, 'expected a UTC time such as "16:30"');
const isoTime = z.union([z.iso.datetime({ offset: true }), z.iso.date()]);
const startTime = z
  .string()
  .overwrite((text) => text.trim().replace(' ', 'T'))
  .refine((text) => isoTime.safeParse(text).success, 'expected a day, or a time such as "2026-12-01T00:00:00Z"');
const WHOLE = 'expected a whole number such as 200000';
const tokenCount = z
  .union(
    [
      z.number(),
      z
        .string()
        .regex(/^\d+(?:\.0+)?$/, WHOLE)
        .transform(Number),
    ],
    WHOLE,
  )
  .pipe(z.int(WHOLE).nonnegative(WHOLE));
const longContext = z.strictObject({ above_input_tokens: tokenCount, ...rates }).optional();
const ratesByName = z.record(name, rateSchema).optional();
const tierSchema = z.strictObject({ ...rates, long_context: longContext, per_unit: ratesByName });

const modelSchema = z.strictObject({
  aliases: z.array(name).optional(),
  patterns: z.array(name).optional(),
  ...rates,
  long_context: longContext,
  service_tiers: z.record(name, tierSchema).optional(),
  time_windows: z
    .array(z.strictObject({ from: clockTime, to: clockTime, days: z.array(z.enum(WEEKDAYS)).optional(), ...rates }))
    .optional(),
  geo_multipliers: ratesByName,
  per_unit: ratesByName,
});

/** `pricing-rules/<version>.json`. Token rates are USD a million; `per_unit` rates are USD each. */
export const snapshotSchema = z.strictObject({
  format: z.literal(1, 'this release reads snapshot format 1 only').optional(),
  version: z.string().regex(/^[A-Za-z0-9][\w.-]{0,127}$/, 'expected up to 128 letters, digits, ".", "_" or "-"'),
  provider: name.toLowerCase(),
  effective_from: startTime,
  source: z.string().max(2000).optional(),
  models: z.record(name, modelSchema).superRefine((models, context) => {
    const owners = new Map<string, string>();
    for (const [id, model] of Object.entries(models)) {
      for (const label of [id, ...(model.aliases ?? [])]) {
        const owner = owners.get(lookupName(label)) ?? id;
        if (owner !== id) context.addIssue({ code: 'custom', path: [id], message: `"${label}" also names "${owner}"` });
        owners.set(lookupName(label), id);
      }
    }
  }),
});

export type Snapshot = z.output<typeof snapshotSchema>;
export type ModelPrices = z.output<typeof modelSchema>;
export type TierPrices = z.output<typeof tierSchema>;
export type TimeWindow = NonNullable<ModelPrices['time_windows']>[number];
export type Rates = Partial<Record<TokenKind, string>>;

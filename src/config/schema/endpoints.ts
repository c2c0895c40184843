import * as z from 'zod';
import { MAX_TAG_VALUE_LENGTH, MAX_TAGS, TAG_KEY, TAG_KEY_RULE } from '../../attribution/tags.js';
import { DAY_MS } from '../../measures/time.js';
import { rateSchema } from '../../money/schema.js';
import { PROVIDER_NAMES } from '../../providers/names.js';
import { flag, optionalText, optionalUrl, text, whole } from './values.js';

/** The first segments of the gateway's own paths. */
export const OWN_ROUTES = ['api', 'healthz', 'readyz', 'metrics', 'otlp', 'assets'];
const RESERVED_NAMES = [...OWN_ROUTES, 'v1'];

const secret = optionalText.refine((value) => !/[^\x21-\x7e]/.test(value ?? ''), {
  error: 'holds a space, a line break or a character outside ASCII',
});

export const tagValue = z.union([text, z.boolean().transform(String)]).pipe(
  z
    .string()
    .max(MAX_TAG_VALUE_LENGTH)
    .regex(/^\P{Cc}*$/u, 'expected printable text'),
);

const endpointSchema = z.strictObject({
  provider: z.enum(PROVIDER_NAMES).optional(),
  base_url: optionalUrl,
  region: optionalText.refine((value) => /^[a-z0-9-]*$/.test(value ?? ''), 'expected a region such as us-east-1'),
  api_key: secret,
  service_account_file: optionalText,
  aws: z.strictObject({ access_key_id: secret, secret_access_key: secret, session_token: secret }).optional(),
  allow_anonymous: flag.default(false),
  infrastructure: z.enum(['public_cloud', 'private']).optional(),
  tags: z
    .record(z.string().regex(TAG_KEY, `expected ${TAG_KEY_RULE}`), tagValue)
    .refine((tags) => Object.keys(tags).length <= MAX_TAGS, `has more than ${MAX_TAGS} tags`)
    .default({}),
  models: z.record(z.string(), text.pipe(z.string().min(1).max(256))).default({}),
  price_provider: optionalText.refine((value = '') => value.length <= 256, 'is longer than 256 characters'),
  price_multiplier: rateSchema.refine((value) => !/\.\d{19}/.test(value), 'has more than 18 decimals').default('1'),
  include_usage: flag.optional(),
  on_disconnect: z.enum(['cancel', 'drain']).optional(),
  drain_timeout_ms: whole(1, DAY_MS).default(600_000),
  timeout_ms: whole(1, DAY_MS).default(3_600_000),
});
export type EndpointSettings = z.output<typeof endpointSchema>;

export const endpointName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'expected a name of up to 64 letters, digits, ".", "_" or "-"')
  .refine((name) => !RESERVED_NAMES.includes(name), 'this name is one of the gateway’s own routes');

export const endpointsSchema = z
  .record(endpointName, endpointSchema)
  .prefault({ openai: {}, anthropic: {}, gemini: {} });

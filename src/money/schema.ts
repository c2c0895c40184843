import * as z from 'zod';
import { decimalText, parseDecimal } from './decimal.js';

const MAX_RATE = '1000000000';

/** A rate or multiplier in a user's file, as normalised text. Readers hand over a fraction's source text. */
export const rateSchema = z
  .union([z.string(), z.number()], { error: 'expected a decimal number such as "2.5"' })
  .transform((value, context): string => {
    const rate = parseDecimal(String(value).trim());
    if (rate?.gte(0) && rate.lte(MAX_RATE)) return decimalText(rate);
    context.addIssue({ code: 'custom', message: `expected a decimal number from 0 to ${MAX_RATE}, found "${value}"` });
    return z.NEVER;
  });

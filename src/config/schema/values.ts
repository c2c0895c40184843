// Any value may come from `${VAR}`, so numbers and flags accept their text too.
import * as z from 'zod';

export const text = z.union([z.string(), z.int().transform(String)], { error: 'expected text' });

/** Empty text counts as absent, which is what `${VAR:-}` gives when the variable is not set. */
export const optionalText = text.transform((value) => value.trim() || undefined).optional();

export const flag = z.union([z.boolean(), z.stringbool()], { error: 'expected true or false' });

export function whole(min: number, max: number): z.ZodType<number, number | string> {
  const error = `expected a whole number from ${min} to ${max}`;
  return z
    .union([z.number(), z.string().regex(/^\d+$/, error).transform(Number)], { error })
    .pipe(z.int(error).min(min, error).max(max, error));
}

export const optionalUrl = optionalText.refine(
  (value) => {
    const url = value === undefined ? undefined : URL.parse(value);
    return url === undefined || (/^https?:$/.test(url?.protocol ?? '') && !url?.username && !url?.search && !url?.hash);
  },
  { error: 'expected an http or https URL without credentials or a query' },
);

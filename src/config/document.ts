import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import * as z from 'zod';
import { InputError, messageOf } from '../errors/errors.js';
import { didYouMean } from '../errors/suggest.js';

export type KeyPath = readonly PropertyKey[];
export type Environment = Readonly<Record<string, string | undefined>>;

const VARIABLE = /\$?\$\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;
const MAX_PROBLEMS_SHOWN = 20;

/** A YAML or JSON file that can say on which line each of its values stands. */
export class SourceDocument {
  readonly value: unknown;
  private readonly lines = new LineCounter();
  private readonly document: Document;

  /** With `environment`, `${VAR}` and `${VAR:-default}` in values are replaced, and `$${VAR}` is the text itself. */
  constructor(
    readonly path: string,
    text: string,
    environment?: Environment,
  ) {
    // No pretty errors: they quote the file, which may hold a secret.
    const options = { lineCounter: this.lines, prettyErrors: false, merge: true };
    this.document = parseDocument(text.replace(/\r(?!\n)/g, '\n'), options);
    const [syntaxError] = this.document.errors;
    if (syntaxError) {
      const [offset] = syntaxError.pos;
      const hint = text[offset - 1] === '$' ? '; inside { } or [ ], put quotes around a variable' : '';
      throw new InputError(`${this.place(offset)}: ${syntaxError.message}${hint}`);
    }
    try {
      visit(this.document, {
        Pair: (_, { key, value }) => {
          // Inside { }, `rate:2` is one key with no value. What follows the colon may be a secret.
          const name = value === null && isScalar(key) ? /^(.*?):/.exec(String(key.value))?.[1] : undefined;
          if (name === undefined || !isScalar(key)) return;
          throw new InputError(`${this.place(key.range?.[0] ?? 0)}: put a space after "${name}:"`);
        },
        Scalar: (key, node) => {
          // A fraction, or a number such as 007, stays the text that was written.
          if (
            typeof node.value === 'number' &&
            (!Number.isSafeInteger(node.value) || `${node.value}` !== node.source)
          ) {
            node.value = node.source;
          } else if (environment && key !== 'key' && typeof node.value === 'string') {
            node.value = this.substitute(node.value, environment, node.range?.[0] ?? 0);
          }
        },
      });
      this.value = this.document.toJS({ maxAliasCount: 1000 });
    } catch (error) {
      throw error instanceof InputError ? error : new InputError(`${path}: ${messageOf(error)}`);
    }
  }

  /** Checks the file against the schema, and throws every problem with its line. */
  parse<Schema extends z.ZodType>(schema: Schema, value: unknown = this.value): z.output<Schema> {
    // A file is read once, so compiling its schema would cost more than it saves.
    const result = schema.safeParse(value, { reportInput: true, jitless: true });
    if (result.success) return result.data;
    const problems = result.error.issues.flatMap((issue) => this.explain(issue, schema));
    const more = problems.length > MAX_PROBLEMS_SHOWN ? [`and ${problems.length - MAX_PROBLEMS_SHOWN} more`] : [];
    throw new InputError([...problems.slice(0, MAX_PROBLEMS_SHOWN), ...more].join('\n'));
  }

  fail(keys: KeyPath, message: string): never {
    throw new InputError(this.describe(keys, message));
  }

  private describe(keys: KeyPath, message: string): string {
    return `${this.place(this.offsetOf(keys))}: ${keys.length > 0 ? `${keys.join('.')}: ` : ''}${message}`;
  }

  private explain(issue: z.core.$ZodIssue, schema: z.ZodType): string[] {
    switch (issue.code) {
      case 'unrecognized_keys': {
        const valid = keysAt(schema, issue.path);
        return issue.keys.map((key) => this.describe([...issue.path, key], `unknown key.${didYouMean(key, valid)}`));
      }
      case 'invalid_value': {
        const valid = issue.values.map(String);
        if (valid.length < 2) break;
        const hint = typeof issue.input === 'string' ? didYouMean(issue.input, valid) : '';
        return [this.describe(issue.path, `expected one of ${valid.join(', ')}.${hint}`)];
      }
      case 'invalid_key':
        return [this.describe(issue.path, issue.issues[0]?.message ?? issue.message)];
      case 'invalid_union': {
        // Of the alternatives, the one whose outer type fits is the one that the author meant.
        const meant = issue.errors.find((all) =>
          all.every((one) => one.code !== 'invalid_type' || one.path.length > 0),
        );
        if (meant) return meant.flatMap((one) => this.explain({ ...one, path: [...issue.path, ...one.path] }, schema));
        break;
      }
      case 'invalid_type':
        if (issue.input === undefined) return [this.describe(issue.path, 'is required')];
    }
    return [this.describe(issue.path, issue.message.replace(/^Invalid input: /, ''))];
  }

  private substitute(text: string, environment: Environment, offset: number): string {
    return text.replace(VARIABLE, (whole: string, name: string, fallback: string | undefined) => {
      if (whole.startsWith('$$')) return whole.slice(1);
      const value = environment[name] || (fallback ?? environment[name]);
      if (value !== undefined) return value;
      throw new InputError(`${this.place(offset)}: the variable ${name} is not set; write \${${name}:-} if it may be`);
    });
  }

  /** Where the deepest of these keys that the file has begins. */
  private offsetOf(keys: KeyPath): number {
    let node: unknown = this.document.contents;
    let offset = 0;
    for (const key of keys) {
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && `${item.key.value}` === key)
        : undefined;
      const marker = isSeq(node) ? node.items[key as number] : pair?.key;
      if (!isNode(marker)) break;
      offset = marker.range?.[0] ?? offset;
      node = pair ? pair.value : marker;
    }
    return offset;
  }

  private place(offset: number): string {
    return `${this.path}:${Math.max(1, this.lines.linePos(offset).line)}`;
  }
}

/** The keys that the schema allows at this place. */
function keysAt(schema: z.core.$ZodType | undefined, path: KeyPath): string[] {
  const [key, ...rest] = path;
  if (schema instanceof z.ZodObject) {
    return key === undefined ? Object.keys(schema.shape) : keysAt(schema.shape[key as string], rest);
  }
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, rest);
  if (schema instanceof z.ZodArray) return keysAt(schema.element, rest);
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysAt(option, path));
  if (schema instanceof z.ZodPipe) return [...keysAt(schema.in, path), ...keysAt(schema.out, path)];
  const wrapper = schema?._zod.def as { innerType?: z.core.$ZodType } | undefined;
  return wrapper?.innerType ? keysAt(wrapper.innerType, path) : [];
}

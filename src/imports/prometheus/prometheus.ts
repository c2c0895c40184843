// https://prometheus.io/docs/prometheus/latest/querying/api/#range-queries
import * as z from 'zod';
import { type Decimal, parseDecimal } from '../../money/decimal.js';
import type { Window } from '../bills/fields.js';
import { basicCredential, jsonOf, RetryingClient, type RetryOptions, ServiceFailure } from '../retrying-client.js';
import { quoted } from '../table/faults.js';
import { fillQuery } from './promql.js';

/** Prometheus refuses more than 11,000. */
const MAX_STEPS_A_QUERY = 1000;
/** After so many queries in a row have used up their retries, the rest of the run does not wait for its own. */
const MAX_OUTAGES = 3;

const replySchema = z.object({
  status: z.literal('success'),
  warnings: z.array(z.string()).default([]),
  data: z.object({
    resultType: z.literal('matrix'),
    result: z.array(
      z.object({ metric: z.record(z.string(), z.string()), values: z.array(z.tuple([z.number(), z.string()])) }),
    ),
  }),
});

interface Access {
  bearer_token?: string;
  username?: string;
  password?: string;
  headers: Record<string, string>;
}

export interface Query {
  /** PromQL with `$labels` and `$range`. */
  template: string;
  matchers: string;
  /** A counter is read at both ends of a step. A gauge's sample at the very end belongs to the next step. */
  type: 'counter' | 'gauge';
  stepMs: number;
}

/** One series' value for one step. */
interface Reading extends Window {
  labels: Readonly<Record<string, string>>;
  value: Decimal;
}

export class Prometheus {
  private readonly client: RetryingClient;
  private outages: ServiceFailure[] = [];

  constructor(
    private readonly url: string,
    access: Access,
    retries: RetryOptions,
  ) {
    const { bearer_token: token, username, password = '' } = access;
    const basic = username === undefined ? undefined : basicCredential(username, password);
    const authorization = token ? `Bearer ${token}` : basic && `Basic ${basic}`;
    const headers = { ...access.headers, ...(authorization && { authorization }) };
    const secrets = [...Object.values(headers), token, basic, password];
    this.client = new RetryingClient({ ...retries, headers, secrets });
  }

  /** The steps tile the window exactly, the last one being shorter if need be. Throws a ServiceFailure. */
  async read(query: Query, { startMs, endMs }: Window): Promise<Reading[]> {
    const parts: Reading[][] = [];
    for (let fromMs = startMs; fromMs < endMs; ) {
      const stepMs = Math.min(query.stepMs, endMs - fromMs);
      const toMs = fromMs + stepMs * Math.min(Math.floor((endMs - fromMs) / stepMs), MAX_STEPS_A_QUERY);
      parts.push(await this.readSteps({ ...query, stepMs }, fromMs, toMs));
      fromMs = toMs;
    }
    return parts.flat();
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private async readSteps(
    { template, matchers, type, stepMs }: Query,
    fromMs: number,
    toMs: number,
  ): Promise<Reading[]> {
    const earlyMs = type === 'gauge' ? 1 : 0;
    const url = new URL(`${this.url.replace(/\/+$/, '')}/api/v1/query_range`);
    url.searchParams.set('query', fillQuery(template, matchers, stepMs));
    // Both ends are inclusive, and each point looks back over its step: the point at `fromMs` is the window before's.
    url.searchParams.set('start', new Date(fromMs + stepMs - earlyMs).toISOString());
    url.searchParams.set('end', new Date(toMs - earlyMs).toISOString());
    url.searchParams.set('step', `${stepMs}ms`);
    const { data: reply } = replySchema.safeParse(jsonOf(await this.get(url)));
    if (!reply) throw this.client.failure(url, 'the reply is not the result of a range query');
    // Remarks on the query begin so. Any other warning is about a store that did not answer.
    const warning = reply.warnings.find((text) => !text.startsWith('PromQL '));
    if (warning !== undefined) throw this.client.failure(url, `the result may be incomplete (${warning})`);
    return reply.data.result.flatMap(({ metric: labels, values }) =>
      values.map(([seconds, text]): Reading => {
        const value = parseDecimal(text);
        if (!value || value.lt(0)) throw this.client.failure(url, `${quoted(text)} is not a quantity, in ${template}`);
        const endMs = Math.round(seconds * 1000) + earlyMs;
        return { labels, value, startMs: endMs - stepMs, endMs };
      }),
    );
  }

  private async get(url: URL): Promise<string> {
    if (this.outages.length >= MAX_OUTAGES) throw this.outages.at(-1);
    try {
      const text = await this.client.get(url);
      this.outages = [];
      return text;
    } catch (error) {
      if (error instanceof ServiceFailure && error.kind === 'outage') this.outages.push(error);
      throw error;
    }
  }
}

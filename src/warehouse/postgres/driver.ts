import PQueue from 'p-queue';
import { codeOf, messageOf } from '../../errors/errors.js';
import type { Dialect } from '../dialect.js';
import type { Connection, Driver, Fault, Intent } from '../driver.js';
import type { Address } from './address.js';
import type { Flavor } from './flavor.js';
import { Session } from './session.js';

interface Timeouts {
  /** To connect, and for any answer that takes the server no work. */
  answerMs: number;
  read: number;
  write: number;
}

const TIMEOUTS: Timeouts = { answerMs: 10_000, read: 600_000, write: 60_000 };
const IDLE_MS = 30_000;
const UNDEFINED_TABLE_OR_SCHEMA = ['42P01', '3F000'];

/** Keeps a few sessions open. Reads and writes queue apart, so that slow reports cannot hold up deliveries. */
export class PostgresDriver implements Driver {
  readonly dialect: Dialect;
  readonly minIntervalMs: number;
  readonly description: string;
  private readonly turns = { read: new PQueue({ concurrency: 4 }), write: new PQueue({ concurrency: 2 }) };
  private readonly sessions = new Set<Session>();
  private readonly idle = new Map<Session, NodeJS.Timeout>();
  private isClosed = false;

  constructor(
    private readonly flavor: Flavor,
    private readonly address: Address,
    private readonly timeouts = TIMEOUTS,
  ) {
    this.dialect = flavor.dialect;
    this.minIntervalMs = flavor.minIntervalMs;
    this.description = `${flavor.title} at ${address.host}:${address.port}/${address.database}`;
  }

  withConnection<Result>(intent: Intent, work: (connection: Connection) => Promise<Result>): Promise<Result> {
    return this.turns[intent].add(async () => {
      const session = this.takeIdle() ?? (await this.connect());
      try {
        const result = await work(await this.flavor.connectionOn(session, this.timeouts[intent]));
        this.idle.set(session, setTimeout(() => this.discard(session), IDLE_MS).unref());
        return result;
      } catch (error) {
        // A failure may leave something behind, or come from a server that has become a standby.
        this.discard(session);
        throw error;
      }
    });
  }

  faultOf(error: unknown): Fault {
    const code = codeOf(error) ?? '';
    if (UNDEFINED_TABLE_OR_SCHEMA.includes(code)) return 'missing_table';
    return /^2[23]\w{3}$/.test(code) || this.flavor.isOtherRowFault(error) ? 'refused_row' : 'other';
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const session of this.sessions) this.discard(session);
  }

  private takeIdle(): Session | undefined {
    for (const [session, timer] of this.idle) {
      clearTimeout(timer);
      this.idle.delete(session);
      if (!session.isBroken) return session;
      this.discard(session);
    }
    return undefined;
  }

  private async connect(): Promise<Session> {
    if (this.isClosed) throw new Error(`the connection to ${this.description} is closed`);
    const session = new Session(this.timeouts.answerMs);
    this.sessions.add(session);
    try {
      await session.connect(this.address);
      return session;
    } catch (error) {
      this.discard(session);
      throw new Error(`cannot connect to ${this.description}: ${messageOf(error)}`);
    }
  }

  private discard(session: Session): void {
    clearTimeout(this.idle.get(session));
    this.idle.delete(session);
    this.sessions.delete(session);
    session.close();
  }
}

import { existsSync, mkdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { messageOf } from '../../errors/errors.js';
import { isLockConflict } from '../../ledger/data-folder.js';
import { loadDuckDb } from '../../ledger/duckdb.js';
import type { Table } from '../dialect.js';
import type { Batch, Connection, Driver, Fault, Intent, Summaries } from '../driver.js';
import { Askers } from './askers.js';
import { duckDbDialect } from './dialect.js';
import { insertNew } from './insert.js';
import { MergeTiming, ROW_GROUP_ROWS } from './merges.js';
import { literal } from './paths.js';
import { query } from './query.js';
import { type Hold, Turns } from './turns.js';

const LOCK_WAIT_MS = 30_000;
const LOCK_POLL_MS = 25;
const OPTIONS = `TYPE DUCKDB, ROW_GROUP_SIZE ${ROW_GROUP_ROWS}`;
/** This format's string compression costs less than half of the default's. Any DuckDB from 1.4 on reads it. */
const NEW_FILE_OPTIONS = ", STORAGE_VERSION 'v1.4.0', BLOCK_SIZE 65536";
/** After this, other processes get their chance. */
const MAX_HOLD_MS = 300;
const HEADER_BYTES = 12_288;
/**
 * A second thread makes a delivery dearer, and takes a core from the calls. Giving memory back a megabyte at a time keeps
 * the gateway small, but makes a query a quarter slower.
 */
const TUNING = {
  write: "SET threads = 1; SET allocator_bulk_deallocation_flush_threshold = '1MB'",
  read: "RESET threads; SET allocator_bulk_deallocation_flush_threshold = '64MB'",
};

/** DuckDB lets one process at a time open a file, so it is attached only while there is work. */
export class DuckDbDriver implements Driver {
  readonly dialect = duckDbDialect;
  /** Leaves the file to commands for most of the time. */
  readonly minIntervalMs = 250;
  /** About 8,000 rows. Opening and closing the file costs as much as some thousand rows. */
  readonly loadBytes = 9 * 1024 * 1024;
  readonly description: string;
  readonly summaries: Summaries;
  private readonly askers: Askers;
  private readonly turns: Turns;
  private readonly merges = new MergeTiming();
  private engine: Promise<{ instance: DuckDBInstance; connection: DuckDBConnection }> | undefined;
  private isClosed = false;
  private questions = 0;

  constructor(private readonly path: string) {
    this.description = `DuckDB at ${path}`;
    this.summaries = { folder: `${path}.summaries`, minRows: 50_000 };
    this.turns = Turns.at(path);
    this.askers = new Askers(this.summaries.folder);
  }

  get isQueried(): boolean {
    return this.questions > 0 || this.askers.arePresent;
  }

  /** Its turns share one opening of the file, whose first scan is the dearest. */
  async whileAsked<Result>(work: () => Promise<Result>): Promise<Result> {
    this.askers.note();
    this.questions++;
    try {
      return await work();
    } finally {
      this.askers.note();
      if (--this.questions === 0) await this.turns.clear();
    }
  }

  withConnection<Result>(intent: Intent, work: (connection: Connection) => Promise<Result>): Promise<Result> {
    const suits = (hold: Hold): boolean => hold.owner === this && (hold.intent === 'write' || intent === 'read');
    return this.turns.take(suits, async (left) => {
      let hold = left;
      try {
        this.engine ??= startEngine(this.path);
        const { connection } = await this.engine;
        await connection.run(TUNING[intent]);
        hold ??= await this.hold(connection, intent);
        const result = await work({
          query: (sql, parameters) => query(connection, sql, parameters),
          insertNew: (table, batch) => this.deliver(connection, table, batch),
        });
        if (this.questions > 0 && performance.now() - hold.sinceMs < MAX_HOLD_MS) {
          this.turns.leave(hold);
          hold = undefined;
        }
        return result;
      } finally {
        await hold?.letGo();
      }
    });
  }

  faultOf(error: unknown): Fault {
    const message = messageOf(error);
    if (/^Catalog Error: .*does not exist/.test(message)) return 'missing_table';
    return /^(?:Conversion|Constraint|Invalid Input|Out of Range) Error/.test(message) ? 'refused_row' : 'other';
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.turns.take(
      () => false,
      () => this.stopEngine(),
    );
  }

  private async hold(connection: DuckDBConnection, intent: Intent): Promise<Hold> {
    await this.attach(connection, intent);
    const letGo = async (): Promise<void> => {
      // After a fatal error, such as a full disk, the engine answers nothing more; a new one recovers the file.
      await connection.run('USE memory; DETACH tallygate_file').catch(() => this.stopEngine());
    };
    return { owner: this, intent, sinceMs: performance.now(), letGo };
  }

  private async deliver(connection: DuckDBConnection, table: Table, batch: Batch): Promise<void> {
    const mayMerge = this.merges.allowsMerge(batch.rows.length, this.isQueried);
    await connection.run(`SET max_vacuum_tasks = ${mayMerge ? 1 : 0}`);
    await insertNew(connection, table, batch, `${this.path}.incoming`);
  }

  private async attach(connection: DuckDBConnection, intent: Intent): Promise<void> {
    for (const deadline = Date.now() + LOCK_WAIT_MS; ; await sleep(LOCK_POLL_MS)) {
      const isThere = existsSync(this.path);
      if (!isThere) mkdirSync(dirname(this.path), { recursive: true });
      const options = !isThere ? NEW_FILE_OPTIONS : intent === 'read' ? ', READ_ONLY' : '';
      try {
        await connection.run(
          `ATTACH ${literal(this.path)} AS tallygate_file (${OPTIONS}${options}); USE tallygate_file`,
        );
        return;
      } catch (error) {
        if (!isLockConflict(error)) {
          if (!isThere || !isUnfinished(this.path)) throw error;
          rmSync(this.path, { force: true });
        } else if (this.isClosed || Date.now() > deadline) {
          throw new Error(`another program keeps ${this.path} open; close it there. ${messageOf(error)}`);
        }
      }
    }
  }

  private async stopEngine(): Promise<void> {
    const engine = await this.engine;
    this.engine = undefined;
    engine?.connection.closeSync();
    engine?.instance.closeSync();
  }
}

/** DuckDB was killed while it wrote the headers of a new file, which therefore holds nothing. */
function isUnfinished(path: string): boolean {
  const { size } = statSync(path);
  return size === 0 || (size < HEADER_BYTES && readFileSync(path).toString('latin1', 8, 12) === 'DUCK');
}

async function startEngine(path: string): Promise<{ instance: DuckDBInstance; connection: DuckDBConnection }> {
  const instance = await loadDuckDb().DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    // By default it keeps hundreds of megabytes that it no longer uses.
    allocator_flush_threshold: '1MB',
    enable_external_file_cache: 'false',
    temp_directory: `${path}.${process.pid}.tmp`,
  });
  return { instance, connection: await instance.connect() };
}

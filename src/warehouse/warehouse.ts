import { messageOf } from '../errors/errors.js';
import { RefusedRowsError, type Sink } from '../ledger/sink.js';
import { batchOf } from './batch.js';
import type { Batch, Connection, Driver, Intent, Summaries, TextRow } from './driver.js';
import { LATEST_VERSION, MIGRATIONS } from './migrations.js';
import { type Naming, Sql } from './sql.js';
import { isTableName, type TableName } from './tables/index.js';

export type Query = (write: (sql: Sql) => string) => Promise<TextRow[]>;

/** Any target, behind one interface. It migrates itself on first use. */
export class Warehouse implements Sink {
  private migration: Promise<number[]> | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly naming: Naming,
  ) {}

  get description(): string {
    return this.driver.description;
  }

  get minIntervalMs(): number {
    return this.driver.minIntervalMs;
  }

  get loadBytes(): number | undefined {
    return this.driver.loadBytes;
  }

  get summaries(): Summaries | undefined {
    return this.driver.summaries;
  }

  get isQueried(): boolean {
    return this.driver.isQueried ?? false;
  }

  sql(): Sql {
    return new Sql(this.driver.dialect, this.naming);
  }

  whileAsked<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.driver.whileAsked?.(work) ?? work();
  }

  query(write: (sql: Sql) => string): Promise<TextRow[]> {
    const sql = this.sql();
    const text = write(sql);
    return this.use('read', (connection) => connection.query(text, sql.parameters));
  }

  /** Queries on one connection. On DuckDB nothing is written between them, and all other work waits for them. */
  inOneTurn<Result>(work: (query: Query) => Promise<Result>): Promise<Result> {
    return this.use('read', (connection) =>
      work((write) => {
        const sql = this.sql();
        return connection.query(write(sql), sql.parameters);
      }),
    );
  }

  async append(name: string, rows: readonly string[]): Promise<void> {
    if (!isTableName(name)) throw new RefusedRowsError(`this release has no table "${name}"`);
    await this.appendBatch(name, batchOf(this.sql().table(name), rows));
  }

  /** For a caller that makes the keys and knows the times, and so need not have each row read for them. */
  async appendBatch(name: TableName, batch: Batch): Promise<void> {
    if (batch.rows.length === 0) return;
    const table = this.sql().table(name);
    await this.use('write', async (connection) => {
      try {
        await connection.insertNew(table, batch);
      } catch (error) {
        throw this.driver.faultOf(error) === 'refused_row' ? new RefusedRowsError(messageOf(error)) : error;
      }
    });
  }

  insert(name: TableName, rows: readonly object[]): Promise<void> {
    const encoded = rows.map((row) => JSON.stringify(row));
    return this.append(name, encoded);
  }

  async prepare(): Promise<void> {
    await this.migrate();
  }

  /** Returns the versions that it applied. Tables that are up to date need no right but to read. */
  migrate(): Promise<number[]> {
    this.migration ??= this.applyMigrations().catch((error: unknown) => {
      this.migration = undefined;
      throw error;
    });
    return this.migration;
  }

  close(): Promise<void> {
    return this.driver.close();
  }

  private async use<Result>(intent: Intent, work: (connection: Connection) => Promise<Result>): Promise<Result> {
    await this.migrate();
    try {
      return await this.driver.withConnection(intent, work);
    } catch (error) {
      // The tables were there; whoever removed them gets new ones at the next try.
      if (this.driver.faultOf(error) === 'missing_table') this.migration = undefined;
      throw error;
    }
  }

  private async applyMigrations(): Promise<number[]> {
    const applied: number[] = [];
    if ((await this.driver.withConnection('read', (connection) => this.versionOf(connection))) >= LATEST_VERSION) {
      return applied;
    }
    await this.driver.withConnection('write', (connection) => {
      const apply = async (): Promise<void> => {
        const current = await this.versionOf(connection);
        await this.createSchema(connection);
        for (const { version, statements } of MIGRATIONS.filter((migration) => migration.version > current)) {
          for (const statement of statements(this.sql())) await connection.query(statement);
          const rows = [JSON.stringify({ version, applied_at: new Date().toISOString() })];
          await connection.insertNew(this.sql().table('migrations'), { rows, times: undefined });
          applied.push(version);
        }
      };
      return connection.exclusively?.(apply) ?? apply();
    });
    return applied;
  }

  /** A role is often given a schema but not the right to make one, and IF NOT EXISTS asks for that right all the same. */
  private async createSchema(connection: Connection): Promise<void> {
    const sql = this.sql();
    try {
      await connection.query(`CREATE SCHEMA IF NOT EXISTS ${sql.schema}`);
    } catch (schemaError) {
      const [firstStatement = ''] = MIGRATIONS[0]?.statements(sql) ?? [];
      await connection.query(firstStatement).catch(() => Promise.reject(schemaError));
    }
  }

  private async versionOf(connection: Connection): Promise<number> {
    const sql = this.sql();
    const newest = sql.select(`MAX(${sql.column('version')})`, 'integer', 'newest');
    try {
      const [row] = await connection.query(`SELECT ${newest} FROM ${sql.table('migrations').path}`);
      return Number(row?.newest ?? 0);
    } catch (error) {
      if (this.driver.faultOf(error) === 'missing_table') return 0;
      throw error;
    }
  }
}

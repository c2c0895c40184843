import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { dataDirOf, type Settings } from '../config/settings.js';
import { codeOf } from '../errors/errors.js';
import { type KeySet, recordSchema } from './records.js';

const copySchema = z.object({ inUse: z.boolean(), records: z.array(recordSchema) });

/** The keys as last read from the warehouse. A command rewrites it too, which tells this folder's gateway at once. */
export class KeyCopy {
  readonly path: string;

  constructor(settings: Settings) {
    this.path = join(dataDirOf(settings), 'keys.json');
  }

  /** Changes when the file does. */
  stamp(): string {
    try {
      const stats = statSync(this.path, { throwIfNoEntry: false });
      return `${stats?.ino} ${stats?.ctimeMs}`;
    } catch {
      return 'unreadable';
    }
  }

  /** Undefined if there is none. A damaged copy may have held keys, so it lets nobody in. */
  read(): KeySet | 'damaged' | undefined {
    try {
      return copySchema.parse(JSON.parse(readFileSync(this.path, 'utf8')));
    } catch (error) {
      return codeOf(error) === 'ENOENT' ? undefined : 'damaged';
    }
  }

  write(keys: KeySet): void {
    const draft = `${this.path}.${process.pid}.tmp`;
    mkdirSync(dirname(this.path), { recursive: true });
    writeFileSync(draft, JSON.stringify({ format: 1, ...keys }), { flush: true });
    renameSync(draft, this.path);
  }
}

import { createHash } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { DAY } from '../../shared/base/system.ts';
import { RESUME_DAYS } from '../../shared/protocol/transfer/cursors.ts';

/** A file that says how far a transfer has got. `subject` tells it from that of any other transfer. */
export class Bookmark<Mark> {
  readonly #path: string;
  readonly #subject: string;
  #started = Date.now();

  constructor(path: string, subject: string) {
    this.#path = path;
    this.#subject = subject;
  }

  /** Undefined if there is nothing to carry on with. */
  async read(): Promise<Mark | undefined> {
    const saved = await readFile(this.#path, 'utf8')
      .then(JSON.parse)
      .catch(() => undefined);
    if (saved?.subject !== this.#subject || Date.now() - saved.started > RESUME_DAYS * DAY) return undefined;
    this.#started = saved.started;
    return saved.mark;
  }

  async write(mark: Mark): Promise<void> {
    const draft = `${this.#path}.new`;
    await mkdir(dirname(draft), { recursive: true, mode: 0o700 });
    await writeFile(draft, JSON.stringify({ subject: this.#subject, started: this.#started, mark }), {
      mode: 0o600,
    });
    await rename(draft, this.#path);
  }

  remove(): Promise<void> {
    return rm(this.#path, { force: true });
  }
}

/** Not beside the source, which may be read-only or belong to another server. */
export function bookmarkFor<Mark = string>(transfer: unknown[]): Bookmark<Mark> {
  const subject = createHash('sha256').update(JSON.stringify(transfer)).digest('hex');
  const folder = process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state');
  return new Bookmark(join(folder, 'stratopod', `import-${subject.slice(0, 32)}.json`), subject);
}

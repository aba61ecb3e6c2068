// The outputs of one run: none replaces an input or another, and none is left half written.
import { fstatSync, lstatSync, mkdirSync, open, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { attempt, explain, UsageError } from '../errors.js';
import { identityOf, type InputFile } from '../input/find-files.js';
import { nameWarnings } from './names.js';
import { fileSink, growingFileSink, gzipSink, removeAbandoned, streamSink, type Sink } from './sinks.js';

export const STANDARD_OUTPUT = '-';
export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface OpenOptions {
  /** Another run will rely on the file: make its folder, and wait until it is on the disk. */
  readonly durable?: boolean;
  /** The extension of the only format that this output has. A name that promises another gets a warning. */
  readonly holds?: string;
  /** Adds to what the sink does. */
  readonly wrap?: (sink: Sink) => Sink;
}

export class Outputs {
  private readonly inputs = new Map<string, string>();
  private readonly targets = new Set<string>();
  private readonly cleanedFolders = new Set<string>();
  private readonly unfinished = new Set<Sink>();

  constructor(private readonly warn: (message: string) => void = () => {}) {}

  /** No output may replace these. */
  protect(inputs: readonly InputFile[]): void {
    for (const { identity, name } of inputs) this.inputs.set(identity, name);
  }

  /** A name that ends in `.gz` is compressed. */
  async open(
    path = STANDARD_OUTPUT,
    { durable = false, holds, wrap = (sink) => sink }: OpenOptions = {},
  ): Promise<Sink> {
    if (this.unfinished.size === 0) for (const signal of SIGNALS) process.on(signal, this.onSignal);
    const plain = wrap(isStream(path) ? await this.openStream(path) : this.openFile(path, durable));
    this.unfinished.add(plain);
    for (const message of nameWarnings(path, holds)) this.warn(message);
    if (!/\.gz$/i.test(path)) return plain;
    const compressed = await gzipSink(plain);
    this.unfinished.add(compressed).delete(plain);
    return compressed;
  }

  /**
   * For results that cannot be made again and are read while they grow, as a live feed's. They need no commit, and stay
   * if the run fails. An old file is replaced only by the first write.
   */
  async openInPlace(path = STANDARD_OUTPUT, holds?: string): Promise<Sink> {
    if (/\.gz$/i.test(path)) {
      throw new UsageError('a compressed file cannot be read while it grows; leave out .gz', { file: path });
    }
    for (const message of nameWarnings(path, holds)) this.warn(message);
    if (isStream(path)) return this.openStream(path);
    this.refuseInput(path);
    this.claim(
      attempt('write', path, () => followLinks(path)),
      path,
    );
    return growingFileSink(path);
  }

  /** Gives the files their final names, once all of them are complete. */
  async commit(...sinks: readonly (Sink | undefined)[]): Promise<void> {
    const opened = sinks.filter((sink) => sink !== undefined);
    for (const sink of opened) await sink.close();
    for (const sink of opened) {
      sink.publish();
      this.forget(sink);
    }
  }

  async save(path: string, content: Uint8Array | string, options?: OpenOptions): Promise<void> {
    await this.finish(await this.open(path, options), content);
  }

  /** Writes all that an output holds, and commits it. */
  async finish(sink: Sink, content: Uint8Array | string): Promise<void> {
    await sink.write(typeof content === 'string' ? Buffer.from(content) : content);
    await this.commit(sink);
  }

  /** Drops one output, or all that are not committed. */
  discard(sinks: Iterable<Sink> = this.unfinished): void {
    for (const sink of sinks) {
      sink.discard();
      this.forget(sink);
    }
  }

  isInput(path: string): boolean {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    return stats !== undefined && this.inputs.has(identityOf(stats));
  }

  /** Throws if the path leads to an input. */
  refuseInput(path: string): void {
    const stats = attempt('write', path, () => statSync(path, { bigint: true, throwIfNoEntry: false }));
    if (stats?.isFile()) this.refuseIdentity(identityOf(stats), path);
  }

  private refuseIdentity(identity: string, name: string): void {
    const input = this.inputs.get(identity);
    if (input === undefined) return;
    const which = input === name ? 'an input' : `the same file as the input ${input}`;
    throw new UsageError(`it is ${which}, which an output never replaces; choose another name`, { file: name });
  }

  private forget(sink: Sink): void {
    this.unfinished.delete(sink);
    if (this.unfinished.size === 0) for (const signal of SIGNALS) process.off(signal, this.onSignal);
  }

  /** Removes unfinished files and raises the signal again, so that shells and schedulers see what happened. */
  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.discard();
    process.removeAllListeners(signal).kill(process.pid, signal);
  };

  private async openStream(path: string): Promise<Sink> {
    const fd = inheritedDescriptor(path);
    if (fd === undefined) {
      // A named pipe opens only when it has a reader, and signals must get through meanwhile.
      const opened = await promisify(open)(path, 'w').catch((error: unknown) => {
        throw explain(error, 'write', path);
      });
      return streamSink(opened, path);
    }
    const name = fd === 1 ? 'standard output' : path;
    const stats = attempt('write', name, () => fstatSync(fd, { bigint: true }));
    if (stats.isFile()) this.refuseIdentity(identityOf(stats), name);
    this.claim(`descriptor ${fd}`, name);
    return streamSink(fd, name);
  }

  private openFile(path: string, durable: boolean): Sink {
    this.refuseInput(path);
    return attempt('write', path, () => {
      if (durable) mkdirSync(dirname(path), { recursive: true });
      const target = followLinks(path);
      this.claim(target, path);
      if (!this.cleanedFolders.has(dirname(target))) removeAbandoned(dirname(target));
      this.cleanedFolders.add(dirname(target));
      return fileSink(target, path, durable);
    });
  }

  private claim(target: string, name: string): void {
    if (this.targets.has(target)) {
      throw new UsageError('two outputs would go there; give each its own name', { file: name });
    }
    this.targets.add(target);
  }
}

/** The descriptor behind a name such as /dev/stdout. The shell may have opened it to append, so it is never reopened. */
function inheritedDescriptor(path: string): number | undefined {
  if (path === STANDARD_OUTPUT || path === '/dev/stdout') return 1;
  if (path === '/dev/stderr') return 2;
  const match = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path);
  return match ? Number(match[1]) : undefined;
}

/** Whether the path is a pipe, a device or a descriptor, which cannot be replaced by renaming a file. */
export function isStream(path: string): boolean {
  if (inheritedDescriptor(path) !== undefined) return true;
  return attempt('write', path, () => statSync(path, { throwIfNoEntry: false }))?.isFile() === false;
}

/** Where a write to the path would land, also through a link to a file that does not exist yet. */
function followLinks(path: string): string {
  const folder = realpathSync.native(dirname(path));
  const real = join(folder, basename(path));
  const isLink = lstatSync(real, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followLinks(resolve(folder, readlinkSync(real))) : real;
}

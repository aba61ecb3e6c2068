// Opens an input as reports: in blocks that any thread can parse where its format allows, else as a stream.
import { Readable } from 'node:stream';
import type { Input } from '../../formats/read/input.js';
import { sniffReports, type ReportLayout } from '../../formats/read/layout.js';
import { BLOCK_BYTES, HEAD_BYTES } from '../../formats/limits.js';
import type { BadRow, ReportOptions } from '../../formats/options.js';
import type { PartsOptions, PartsStream } from '../../formats/read/reports.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { NO_SENSORS, UsageError } from '../errors.js';
import type { SimilarLayouts } from './similar-layouts.js';
import { gunzip, headOf, readRange, type Chunks, type Source } from './sources.js';

export interface ReadProgress {
  /** Bytes of the source as it is stored, for the progress line. */
  readonly sourceBytes: number;
  /** The rows that the main thread skipped. */
  readonly badRows: readonly BadRow[];
  /** The whole network, once the input has added stations to it. */
  readonly sensors?: readonly Sensor[];
}

/** Strokes that the main thread parses or groups. */
export interface BatchStream<Batch = ReportBatch> {
  readonly batches: AsyncIterable<Batch>;
  /** What has been read since the last call. */
  takeProgress(this: void): ReadProgress;
}

export interface OpenReports {
  /** Undefined where the input cannot be parsed in blocks. */
  readonly layout?: ReportLayout;
  /** Set if the input is an uncompressed file, so that any thread can read any range of it. */
  readonly plain?: { readonly fd: number; readonly size: number };
  /** The uncompressed bytes of a small file, which is closed already. */
  readonly whole?: Uint8Array;
  /** It has nothing but white space, not even a header. */
  readonly isEmpty: boolean;
  /** The uncompressed bytes, from the first. */
  text(): Chunks;
  /** Parses the whole input on the calling thread. */
  stream(options?: ReportOptions): Promise<PartsStream>;
  /** How much of the source `text` and `stream` have taken since the last call. */
  takeBytesRead(): number;
  close(this: void): void;
}

const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
const isParquet = (bytes: Uint8Array): boolean => Buffer.from(bytes.subarray(0, 4)).toString('latin1') === 'PAR1';

export const isBlank = (bytes: Uint8Array): boolean =>
  bytes.length < 16 && new TextDecoder().decode(bytes).trim() === '';

/** Undefined unless it is one sound gzip member of at most a block. The streaming reader deals with all else. */
async function gunzipSmall(bytes: Uint8Array): Promise<Uint8Array | undefined> {
  const { gunzipSync } = await import('node:zlib');
  try {
    const text = gunzipSync(bytes, { maxOutputLength: BLOCK_BYTES });
    const statedLength = new DataView(bytes.buffer, bytes.byteOffset).getUint32(bytes.length - 4, true);
    return text.length === statedLength ? text : undefined;
  } catch {
    return undefined;
  }
}

/** The uncompressed bytes of a small file. An archive may have a hundred thousand, so they are read with no stream. */
export async function smallContentOf(source: Source): Promise<Uint8Array | undefined> {
  const stored = source.size !== undefined && source.size < HEAD_BYTES ? source.readAll?.() : undefined;
  return stored && isGzip(stored) ? gunzipSmall(stored) : stored;
}

async function layoutOf(head: Uint8Array, atEnd: boolean, options: FileOptions): Promise<ReportLayout | undefined> {
  const layout = await sniffReports(head, atEnd, { ...options, sensors: options.sensors ?? [] });
  if (layout && !options.sensors) throw new UsageError(NO_SENSORS);
  return layout;
}

type FileOptions = PartsOptions & { readonly file: string };

async function streamOf(input: Input, options: FileOptions): Promise<PartsStream> {
  return (await import('../../formats/read/reports.js')).readParts(input, options);
}

async function openSmall(
  source: Source,
  options: FileOptions,
  similar?: SimilarLayouts,
): Promise<OpenReports | undefined> {
  const whole = await smallContentOf(source);
  if (!whole) return undefined;
  const isEmpty = isBlank(whole);
  let unread = source.size!;
  return {
    layout: isEmpty
      ? undefined
      : ((await similar?.ofGrouped(whole, source.name)) ??
        (await layoutOf(whole, whole.length <= HEAD_BYTES, options))),
    whole,
    isEmpty,
    text: () => Readable.from([whole]),
    stream: (more) => streamOf(new Uint8Array(whole), { ...options, ...more }),
    takeBytesRead() {
      const taken = unread;
      unread = 0;
      return taken;
    },
    close() {},
  };
}

async function openLarge(source: Source, options: FileOptions): Promise<OpenReports> {
  const { name, size } = source;
  const handle = source.open();
  const { fd } = handle;
  let bytesRead = 0;
  try {
    const start = await headOf(handle.chunks(), HEAD_BYTES);
    const isPacked = isGzip(start.head);
    const plain = !isPacked && fd !== undefined && size !== undefined ? { fd, size } : undefined;
    const unpacked = (chunks: Chunks): Chunks => (isPacked ? gunzip(chunks, name) : chunks);
    const { head, atEnd } = isPacked ? await headOf(unpacked(handle.chunks()), HEAD_BYTES) : start;

    async function* counted(): Chunks {
      for await (const chunk of handle.chunks()) {
        bytesRead += chunk.length;
        yield chunk;
      }
    }
    const randomAccess = plain && {
      byteLength: plain.size,
      async slice(from: number, to = plain.size): Promise<ArrayBuffer> {
        bytesRead += to - from;
        return (await readRange(plain.fd, from, to, name)).buffer;
      },
    };

    const isEmpty = isBlank(head);
    return {
      layout: isEmpty ? undefined : await layoutOf(head, atEnd, options),
      plain,
      isEmpty,
      text: () => unpacked(counted()),
      stream: (more) =>
        streamOf(randomAccess && isParquet(head) ? randomAccess : unpacked(counted()), {
          ...options,
          ...more,
        }),
      takeBytesRead() {
        const taken = bytesRead;
        bytesRead = 0;
        return taken;
      },
      close: () => handle.close(),
    };
  } catch (error) {
    handle.close();
    throw error;
  }
}

export async function openReports(source: Source, given: PartsOptions, similar?: SimilarLayouts): Promise<OpenReports> {
  const options = { ...given, file: source.name };
  return (await openSmall(source, options, similar)) ?? openLarge(source, options);
}

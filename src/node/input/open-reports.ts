// Opens an input as reports: in blocks that any thread can parse where its format allows, else as a stream.
import { sniffReports, type ReportLayout } from '../../formats/read/layout.js';
import { HEAD_BYTES } from '../../formats/limits.js';
import type { BadRow, ReportOptions } from '../../formats/options.js';
import type { ReportStream } from '../../formats/read/reports.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { NO_SENSORS, UsageError } from '../errors.js';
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
export interface BatchStream {
  readonly batches: AsyncIterable<ReportBatch>;
  /** Each batch has memory of its own, with nothing else in it. */
  readonly hasOwnMemory?: boolean;
  /** What has been read since the last call. */
  takeProgress(): ReadProgress;
}

export interface OpenReports {
  /** Undefined where the input cannot be parsed in blocks. */
  readonly layout?: ReportLayout;
  /** Set if the input is an uncompressed file, so that any thread can read any range of it. */
  readonly plain?: { readonly fd: number; readonly size: number };
  /** The uncompressed bytes, from the first. */
  text(): Chunks;
  /** Parses the whole input on the calling thread. */
  stream(options?: ReportOptions): Promise<ReportStream>;
  /** How much of the source `text` and `stream` have taken since the last call. */
  takeBytesRead(): number;
  close(): void;
}

const startsWith = (bytes: Uint8Array, magic: string): boolean =>
  Buffer.from(bytes.subarray(0, magic.length)).toString('latin1') === magic;

export async function openReports(source: Source, given: ReportOptions): Promise<OpenReports> {
  const { name, size } = source;
  const options = { ...given, file: name };
  const handle = source.open();
  const { fd } = handle;
  let bytesRead = 0;
  try {
    const start = await headOf(handle.chunks(), HEAD_BYTES);
    const isGzip = startsWith(start.head, '\x1f\x8b');
    const plain = !isGzip && fd !== undefined && size !== undefined ? { fd, size } : undefined;
    const unpacked = (chunks: Chunks): Chunks => (isGzip ? gunzip(chunks, name) : chunks);
    const { head, atEnd } = isGzip ? await headOf(unpacked(handle.chunks()), HEAD_BYTES) : start;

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

    const layout = await sniffReports(head, atEnd, { ...options, sensors: options.sensors ?? [] });
    if (layout && !options.sensors) throw new UsageError(NO_SENSORS);
    return {
      layout,
      plain,
      text: () => unpacked(counted()),
      async stream(more) {
        const { readReports } = await import('../../formats/read/reports.js');
        const input = randomAccess && startsWith(head, 'PAR1') ? randomAccess : unpacked(counted());
        return readReports(input, { ...options, ...more });
      },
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

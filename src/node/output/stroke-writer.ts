// Puts the located parts of an output together, and says what they held.
import { createStrokeEncoder, type StrokeFormat } from '../../formats/write/strokes.js';
import { hasPosition, STATUS_NAMES } from '../../model/strokes.js';
import type { Delivery } from '../parallel/archive.js';
import { addTallies, emptyTally, sum, type Located, type Tally } from '../parallel/locate-job.js';
import type { Sink } from './sinks.js';
import { counted, formatCount, type Terminal } from './terminal.js';

export interface StrokeWriter {
  add(delivery: Delivery<Located>): Promise<void>;
  /** Writes what ends the format. */
  finish(): Promise<Tally>;
}

interface Framing {
  part(delivery: Delivery<Located>): Uint8Array[];
  end(): Uint8Array[];
}

/** The header waits for the first strokes, so that a run which fails at once has written nothing down a pipe. */
function textFraming(format: Exclude<StrokeFormat, 'parquet'>): Framing {
  const { header, separator, footer } = createStrokeEncoder(format);
  let hasBegun = false;
  return {
    part({ bytes }) {
      if (!bytes?.length) return [];
      const before = hasBegun ? separator : header;
      hasBegun = true;
      return [before, bytes];
    },
    end: () => (hasBegun ? [footer] : [header, footer]),
  };
}

async function parquetFraming(): Promise<Framing> {
  const writer = (await import('../../formats/parquet/index.js')).createParquetWriter();
  return {
    part: ({ result }) => (result?.columns ? [writer.write(result.columns.strokes, result.columns.sensors)] : []),
    end: () => [writer.finish()],
  };
}

export async function createStrokeWriter(sink: Sink, format: StrokeFormat, terminal: Terminal): Promise<StrokeWriter> {
  const framing = format === 'parquet' ? await parquetFraming() : textFraming(format);
  let tally = emptyTally();
  let warnings: readonly string[] | undefined;
  return {
    async add(delivery) {
      for (const bytes of framing.part(delivery)) await sink.write(bytes);
      if (!delivery.result) return;
      tally = addTallies(tally, delivery.result.tally);
      // Warnings change as an input brings new stations. The first come early, and the last are complete.
      if (!warnings) delivery.result.warnings.forEach((message) => terminal.warn(message));
      warnings = delivery.result.warnings;
    },
    async finish() {
      for (const bytes of framing.end()) await sink.write(bytes);
      warnings?.forEach((message) => terminal.warn(message));
      return tally;
    },
  };
}

export function tellTally({ statuses, reports, rejected }: Tally, format: StrokeFormat, terminal: Terminal): void {
  const [strokes, located] = [sum(statuses), sum(statuses.filter((_, status) => hasPosition(status)))];
  const parts = statuses.flatMap((count, status) => (count > 0 ? `${formatCount(count)} ${STATUS_NAMES[status]}` : []));
  terminal.say(
    `Located ${formatCount(located)} of ${counted(strokes, 'stroke')}${strokes ? ': ' : ''}${parts.join(', ')}.`,
  );
  if (rejected > 0)
    terminal.say(`Dropped a wild measurement from ${formatCount(rejected)} of ${counted(reports, 'report')}.`);
  if (format === 'ualf' && located < strokes) {
    terminal.warn(`left out ${counted(strokes - located, 'stroke')} without a position, for which UALF has no place`);
  }
}

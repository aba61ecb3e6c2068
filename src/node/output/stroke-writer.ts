// Joins the results of the locate job into one output, and prints their summary.
import { createStrokeEncoder, type StrokeFormat } from '../../formats/write/strokes.js';
import { sum } from '../../math/statistics.js';
import { hasPosition, STATUS_NAMES } from '../../model/strokes.js';
import type { CheckedResult } from '../parallel/run-job.js';
import { addTallies, emptyTally, type Located, type Tally } from '../parallel/locate-job.js';
import type { Sink } from './sinks.js';
import { counted, formatCount, type Terminal } from './terminal.js';

export interface StrokeWriter {
  add(result: CheckedResult<Located>): Promise<void>;
  /** Writes the format's footer. */
  finish(): Promise<Tally>;
}

/** Adds a format's header, separators and footer to the encoded strokes. */
interface Framing {
  part(result: CheckedResult<Located>): Uint8Array[];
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
    part: ({ value }) => (value?.columns ? [writer.write(value.columns.strokes, value.columns.sensors)] : []),
    end: () => [writer.finish()],
  };
}

export async function createStrokeWriter(sink: Sink, format: StrokeFormat, terminal: Terminal): Promise<StrokeWriter> {
  const framing = format === 'parquet' ? await parquetFraming() : textFraming(format);
  let tally = emptyTally();
  let warnings: readonly string[] | undefined;
  return {
    async add(result) {
      for (const bytes of framing.part(result)) await sink.write(bytes);
      if (!result.value) return;
      tally = addTallies(tally, result.value.tally);
      // Warnings change as an input adds stations. Print the first ones at once, and the complete ones at the end.
      if (!warnings) result.value.warnings.forEach((message) => terminal.warn(message));
      warnings = result.value.warnings;
    },
    async finish() {
      for (const bytes of framing.end()) await sink.write(bytes);
      warnings?.forEach((message) => terminal.warn(message));
      return tally;
    },
  };
}

export function printTally({ statuses, reports, rejected }: Tally, format: StrokeFormat, terminal: Terminal): void {
  const [strokes, located] = [sum(statuses), sum(statuses.filter((_, status) => hasPosition(status)))];
  const parts = statuses.flatMap((count, status) => (count > 0 ? `${formatCount(count)} ${STATUS_NAMES[status]}` : []));
  terminal.say(
    `Located ${formatCount(located)} of ${counted(strokes, 'stroke')}${strokes ? ': ' : ''}${parts.join(', ')}.`,
  );
  if (rejected > 0) terminal.say(`Dropped an outlier from ${formatCount(rejected)} of ${counted(reports, 'report')}.`);
  if (format === 'ualf' && located < strokes) {
    terminal.warn(`left out ${counted(strokes - located, 'stroke')} without a position, for which UALF has no place`);
  }
}

// Reads the files of a catalogue as one stream in time order. A first reading checks every row and finds where each part
// of each file lies in time. So the second can merge the files while it holds little, or else knows to sort them.
// A caller that can start again has only the start of each file read at first.
import { choicesOf, SeenHeaders } from '../../formats/head/choices.js';
import type { Choice } from '../../formats/head/columns-flag.js';
import { warn, type EventOptions } from '../../formats/options.js';
import type { SortOptions } from '../../formats/order/sort.js';
import type { Input } from '../../formats/read/input.js';
import { COARSE_EVIDENCE_ROWS, COARSE_SUSPICION_ROWS } from '../../formats/rows/coarse-times.js';
import { SfericError } from '../../model/errors.js';
import { NS_PER_S } from '../../model/units.js';
import { checkRange } from '../../util/check-range.js';
import { checkpoints, type TaskOptions } from '../../util/task.js';
import type { CatalogueBatch } from '../batch.js';
import { joinColumns, type CatalogueColumn, type RowLayout } from '../row-layout.js';
import { isStream, StrokeFile, type CatalogueFile } from './file.js';
import { asTheyStand, inTimeOrder, NeedsSurvey, withinLateness, withoutRepeats } from './order.js';
import { Survey } from './survey.js';

export type { CatalogueFile };

/** The content of one file, or several files in any order and of any formats. */
export type CatalogueInput = Input | CatalogueFile | readonly (Blob | CatalogueFile)[];

export interface CatalogueOptions extends EventOptions, SortOptions, TaskOptions {
  /** For a stream, which can be read only once: how far a stroke may stand behind a later one, in seconds. 60 by default. */
  readonly lateS?: number;
  /** Keep each stroke's whole row, to write it again. */
  readonly keepRows?: boolean;
  /** For a caller that can start again after `NeedsSurvey`. Files that are in order are then read only once. */
  readonly mayRestart?: boolean;
}

export interface Catalogue {
  /** Those of all the files. */
  readonly columns: readonly CatalogueColumn[];
  /** In time order, each stroke once. A row without a time follows the row before it in its file. */
  readonly batches: AsyncGenerator<CatalogueBatch, void>;
  /** Gives the batches once more. A stream has no such function. */
  readonly read?: () => AsyncGenerator<CatalogueBatch, void>;
  /** What the times are rounded to: a power of ten, from 1 to a billion. Of several files, the coarsest. */
  readonly timeStepNs: number;
  /** Each row is a whole flash, with its `multiplicity`. */
  readonly rowsAreFlashes: boolean;
  /** The rows that were left out because they repeat another. It grows as the batches are read. */
  readonly repeats: number;
  /** What the option `columns` says. */
  readonly choices: readonly Choice[];
  /** For writing the rows again, by the index of their file. */
  readonly layouts: readonly (RowLayout | undefined)[];
}

const DEFAULT_LATE_S = 60;

/** A stream's rows are held until its first time comes. One with this many before that is taken to have none. */
const MAX_ROWS_BEFORE_A_TIME = 1_000_000;

export function filesOf(input: CatalogueInput): readonly (Input | CatalogueFile)[] {
  const isList = Array.isArray(input) && !ArrayBuffer.isView(input[0]);
  return isList ? (input as readonly (Blob | CatalogueFile)[]) : [input as Input | CatalogueFile];
}

function checkTimes(
  { name: file, firstS, rowsBeforeATime }: StrokeFile,
  times: Survey['times'][number] | undefined,
  options: CatalogueOptions,
): void {
  if (firstS === -Infinity && rowsBeforeATime > 0) {
    const cause = `the catalogue has no times: the time is empty in ${rowsBeforeATime} rows`;
    throw new SfericError(`${cause}; locate the strokes with arrival times`, { file });
  }
  if (options.coarseTimes || times?.stepNs !== NS_PER_S) return;
  const cause = 'the times are rounded to whole seconds, which is as long as a flash lasts';
  if (times.count >= COARSE_EVIDENCE_ROWS) {
    throw new SfericError(`${cause}; get the file with finer times, or give --coarse-times for a rough result`, {
      file,
    });
  }
  if (times.count >= COARSE_SUSPICION_ROWS) warn({ ...options, file }, { code: 'coarse-times', message: cause });
}

/** A few round times in a small file may be chance. */
function timeStepOf({ times }: Survey): number {
  const timed = times.filter(({ count }) => count > 0);
  const finest = timed.reduce((least, { stepNs }) => Math.min(least, stepNs), timed.length > 0 ? NS_PER_S : 1);
  return timed.reduce(
    (most, { count, stepNs }) => (count >= COARSE_EVIDENCE_ROWS ? Math.max(most, stepNs) : most),
    finest,
  );
}

/** Surveys a stream's first rows, and returns all its batches. */
async function beginStream(
  file: StrokeFile,
  survey: Survey,
  keepRows: boolean,
): Promise<AsyncGenerator<CatalogueBatch, void>> {
  const [batches, first] = [file.batches(keepRows), [] as CatalogueBatch[]];
  for (let next; file.firstS === -Infinity && file.rowsBeforeATime < MAX_ROWS_BEFORE_A_TIME;) {
    if ((next = await batches.next()).done) break;
    survey.add(next.value);
    first.push(next.value);
  }
  return (async function* () {
    try {
      yield* first.splice(0);
      yield* batches;
    } finally {
      await batches.return();
    }
  })();
}

/** Stops if the option `columns` names a header that none of these catalogues has. */
export function checkChosenHeaders(catalogues: readonly Catalogue[]): void {
  const layouts = catalogues.flatMap(({ layouts }) => layouts).filter((layout) => layout !== undefined);
  const seen = new SeenHeaders(catalogues[0].choices);
  for (const { headers, decoder } of layouts) seen.add([...headers, ...decoder.names]);
  // An empty file has no header, and so may be the one that was meant.
  if (catalogues.every((catalogue) => catalogue.layouts.some(Boolean))) seen.check();
}

/** Opens a catalogue: CSV, JSON in any layout, GeoJSON, Parquet or UALF, plain or gzipped, with its rows in any order. */
export async function openCatalogue(input: CatalogueInput, options: CatalogueOptions = {}): Promise<Catalogue> {
  const { lateS = DEFAULT_LATE_S, keepRows = false } = options;
  // Only a whole first reading passes on the bad rows.
  const isHopeful = options.mayRestart && !options.onBadRow;
  checkRange('lateS', lateS, 0, Infinity);
  const inputs = filesOf(input);
  const files = inputs.map((own, index) => new StrokeFile(own, index, options));
  const [survey, checkpoint] = [new Survey(), checkpoints(options)];
  const stream = inputs.length === 1 && isStream(inputs[0]) ? await beginStream(files[0], survey, keepRows) : undefined;
  let done = 0;
  for (const [index, file] of files.entries()) {
    for await (const strokes of stream ? [] : file.batches(false)) {
      survey.add(strokes);
      await checkpoint({ stage: 'reading', done: (done += strokes.count) });
      if (isHopeful && survey.times[index].stepNs < NS_PER_S) break;
    }
    checkTimes(file, survey.times.at(index), options);
  }
  const [schedule, timeStepNs] = [survey.schedule(), timeStepOf(survey)];
  const layouts = files.map(({ layout }) => layout);
  const columnsOf = (): CatalogueColumn[] => joinColumns(layouts.filter((layout) => layout !== undefined));
  const [columns, { rowsAreFlashes }] = [columnsOf(), survey];

  async function* allBatches(): AsyncGenerator<CatalogueBatch, void> {
    for (const file of files) yield* file.batches(keepRows);
  }
  async function* unsurveyed(): AsyncGenerator<CatalogueBatch, void> {
    const whole = new Survey();
    yield* asTheyStand(allBatches(), whole);
    const isAsItBegan = timeStepOf(whole) === timeStepNs && whole.rowsAreFlashes === rowsAreFlashes;
    if (!isAsItBegan || columnsOf().length !== columns.length) throw new NeedsSurvey();
  }
  let repeats = 0;
  async function* read(): AsyncGenerator<CatalogueBatch, void> {
    const ordered = stream
      ? withinLateness(stream, lateS, files[0].name)
      : isHopeful
        ? unsurveyed()
        : inTimeOrder(schedule, (index) => files[index].batches(keepRows), options);
    let count = 0;
    yield* withoutRepeats(ordered, timeStepNs, () => (repeats = Math.max(repeats, ++count)));
  }

  return {
    columns,
    batches: read(),
    read: stream ? undefined : read,
    timeStepNs,
    rowsAreFlashes,
    get repeats() {
      return repeats;
    },
    choices: choicesOf(options),
    layouts,
  };
}

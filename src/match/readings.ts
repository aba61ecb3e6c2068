// Opens the two catalogues of a match, so that they can be read several times and compare like with like.
import { pickStrokes, type CatalogueBatch } from '../catalogue/batch.js';
import { checkChosenHeaders, filesOf, openCatalogue } from '../catalogue/read/catalogue.js';
import type { Catalogue, CatalogueFile, CatalogueOptions } from '../catalogue/read/catalogue.js';
import { FlashGrouper } from '../flashes/grouper.js';
import { limitsOf } from '../flashes/options.js';
import type { RandomAccess } from '../formats/read/input.js';
import { range } from '../math/statistics.js';
import { SfericError } from '../model/errors.js';
import type { OnWarning, Warning } from '../model/warnings.js';

/** A catalogue that can be read several times: for the clock offset, and then for the pairs. */
export type MatchInput = string | Uint8Array | Blob | RandomAccess | CatalogueFile | readonly (Blob | CatalogueFile)[];

/** Starts a reading of a catalogue. */
export type Reading = () => AsyncIterable<CatalogueBatch, void>;

export interface Readings {
  readonly readings: readonly Reading[];
  /** What the coarser catalogue's times are rounded to. */
  readonly timeStepUs: number;
  /** Complete once both have been read. */
  readonly warnings: () => Warning[];
}

const NAMES = ['first', 'second'] as const;

const isStream = (file: unknown): boolean =>
  typeof file === 'object' && file !== null && (Symbol.asyncIterator in file || 'getReader' in file);

/** A flash's row has the time and the place of its first stroke. */
async function* firstStrokes(batches: AsyncIterable<CatalogueBatch>): AsyncGenerator<CatalogueBatch, void> {
  const grouper = new FlashGrouper(limitsOf({}));
  const picked = (finished: ReturnType<FlashGrouper['add']>): CatalogueBatch[] =>
    finished
      .map(({ strokes, strokeInFlash }) =>
        pickStrokes(
          strokes,
          range(strokes.count).filter((k) => !(strokeInFlash[k] > 1)),
        ),
      )
      .filter(({ count }) => count > 0);
  for await (const strokes of batches) yield* picked(grouper.add(strokes));
  yield* picked(grouper.finish());
}

export async function openReadings(
  inputs: readonly MatchInput[],
  options: CatalogueOptions,
  onBatch: (count: number) => Promise<void>,
): Promise<Readings> {
  const warned = new Set<string>();
  const onWarning: OnWarning = (message, code) =>
    warned.has(message) || (warned.add(message) && options.onWarning?.(message, code));
  const catalogues: Catalogue[] = [];
  for (const [side, input] of inputs.entries()) {
    const name = `the ${NAMES[side]} catalogue`;
    if (filesOf(input).some(isStream)) {
      throw new SfericError(`${name} is a stream, which cannot be read twice; give { name, open }`);
    }
    const file = input instanceof Blob && 'name' in input ? undefined : name;
    catalogues.push(await openCatalogue(input, { ...options, file, onWarning }));
  }
  checkChosenHeaders(catalogues);
  const needsGrouping = catalogues.map(
    ({ rowsAreFlashes }, side) => !rowsAreFlashes && catalogues[1 - side].rowsAreFlashes,
  );
  return {
    readings: catalogues.map(
      ({ read }, side) =>
        async function* (): AsyncGenerator<CatalogueBatch, void> {
          for await (const batch of needsGrouping[side] ? firstStrokes(read!()) : read!()) {
            await onBatch(batch.count);
            yield batch;
          }
        },
    ),
    timeStepUs: Math.max(...catalogues.map(({ timeStepNs }) => timeStepNs)) / 1000,
    warnings: () =>
      catalogues.flatMap(({ repeats }, side) => {
        const [name, other] = [NAMES[side], NAMES[1 - side]];
        const grouped = `the ${other} catalogue's rows are flashes, so only the first stroke of each flash of the ${name} takes part`;
        const repeated = `${repeats} of the ${name} catalogue's rows repeated another, and each stroke counts once`;
        return [
          ...(needsGrouping[side] ? [{ code: 'rows-are-flashes', message: grouped }] : []),
          ...(repeats > 0 ? [{ code: 'repeated-strokes', message: repeated }] : []),
        ];
      }),
  };
}

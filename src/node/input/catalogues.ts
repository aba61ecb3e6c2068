// From the paths on a command line to the files of a catalogue of strokes.
import { open } from 'node:fs/promises';
import type { CatalogueFile, CatalogueOptions } from '../../catalogue/read/catalogue.js';
import { HEAD_BYTES } from '../../formats/limits.js';
import type { BadRow, EventOptions } from '../../formats/options.js';
import type { Input } from '../../formats/read/input.js';
import { explain } from '../errors.js';
import { BadRowsFile, badRowsPath } from '../output/bad-rows.js';
import type { Host } from '../run/settings.js';
import { findInputs, type FindOptions, type InputFile } from './find-files.js';
import { chunksOf, gunzip, headOf, readRange, repeatable, sourceOf, type Source } from './sources.js';
import { temporaryStorage } from './temporary.js';
import { formatCount } from '../../util/counted.js';

export interface CatalogueSettings {
  readonly read: EventOptions;
  readonly output?: string;
  readonly late?: number;
  readonly skipBadRows?: boolean;
  readonly badRows?: string;
  readonly quiet?: boolean;
}

const STROKE_FILES = {
  noun: 'strokes',
  extension: /(\.(csv|tsv|txt|ndjson|jsonl|json|geojson|parquet|ualf[012]?)(\.gz)?|\.gz)$/i,
};

export const findStrokeFiles = (paths: readonly string[], options: FindOptions): InputFile[] =>
  findInputs(paths, { ...options, ...STROKE_FILES });

/** Opens the file for each read, since the reader of Parquet does not say when it has finished. */
async function readPart({ path, name }: InputFile, from: number, to: number): Promise<ArrayBuffer> {
  const handle = await open(path).catch((error: unknown) => Promise.reject(explain(error, 'read', name) as Error));
  try {
    return (await readRange(handle.fd, from, to, name)).buffer;
  } finally {
    await handle.close();
  }
}

async function contentOf(file: InputFile, source: Source): Promise<Input> {
  const magic = Buffer.from((await headOf(chunksOf(source), HEAD_BYTES)).head.subarray(0, 4)).toString('latin1');
  if (magic === 'PAR1' && file.size !== undefined) {
    return { byteLength: file.size, slice: (from: number, to: number) => readPart(file, from, to) };
  }
  return magic.startsWith('\x1f\x8b') ? gunzip(chunksOf(source), file.name) : chunksOf(source);
}

/** With `twice`, a long pipe is first copied to a temporary file. */
export async function catalogueOf(files: readonly InputFile[], twice: boolean): Promise<CatalogueFile[]> {
  const catalogue: CatalogueFile[] = [];
  for (const file of files) {
    const source = twice ? await repeatable(await sourceOf(file)) : await sourceOf(file);
    catalogue.push({ name: file.name, open: () => contentOf(file, source) });
  }
  return catalogue;
}

export interface CatalogueReading {
  readonly options: CatalogueOptions;
  /** Saves the rows that were skipped. To be called before the outputs are committed. */
  finish(): Promise<void>;
}

/** The library's options for a command's flags. Call it once the inputs are protected. */
export function startReading(settings: CatalogueSettings, { outputs, terminal }: Host): CatalogueReading {
  const { read, output, late, badRows, skipBadRows = badRows !== undefined } = settings;
  const skipped = skipBadRows ? new BadRowsFile(badRows ?? badRowsPath(output), outputs) : undefined;
  const unsaved: BadRow[] = [];
  let saving = Promise.resolve();
  const onBadRow = (row: BadRow): void => {
    if (unsaved.push(row) > 1) return;
    saving = saving.then(() => skipped!.add(unsaved.splice(0)));
    // A failure is thrown by `finish`.
    saving.catch(() => undefined);
  };
  return {
    options: {
      ...read,
      lateS: late,
      storage: temporaryStorage,
      onBadRow: skipped && onBadRow,
      onWarning: terminal.warn,
      onProgress: ({ stage, done }) => terminal.status(`${stage}: ${formatCount(done)} strokes`),
    },
    async finish() {
      await saving;
      await outputs.commit(await skipped?.finish());
      skipped?.tell(terminal);
    },
  };
}

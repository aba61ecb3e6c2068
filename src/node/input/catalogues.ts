// From the paths on a command line to the files of a catalogue of strokes.
import { open } from 'node:fs/promises';
import type { CatalogueFile } from '../../catalogue/read/catalogue.js';
import { HEAD_BYTES } from '../../formats/limits.js';
import type { DateOrder } from '../../formats/options.js';
import type { Input } from '../../formats/read/input.js';
import { explain } from '../errors.js';
import { findInputs, type FindOptions, type InputFile } from './find-files.js';
import { chunksOf, gunzip, headOf, readRange, repeatable, sourceOf, type Source } from './sources.js';

export interface CatalogueSettings {
  readonly late: number;
  readonly encoding?: string;
  readonly dateOrder?: DateOrder;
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

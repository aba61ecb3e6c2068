// From the paths on a command line to the files of a catalogue of strokes.
import type { CatalogueFile, CatalogueOptions } from '../../catalogue/read/catalogue.js';
import { NeedsSurvey } from '../../catalogue/read/order.js';
import type { EventOptions } from '../../formats/options.js';
import { formatCount } from '../../util/counted.js';
import { badRowsFileOf } from '../output/bad-rows.js';
import type { Sink } from '../output/sinks.js';
import type { Host } from '../run/settings.js';
import { contentOf } from './content.js';
import { findInputs, type InputFile } from './find-files.js';
import { sourceOf } from './sources.js';
import { repeatable, temporaryStorage } from './temporary.js';

export interface CatalogueSettings {
  readonly read: EventOptions;
  readonly output?: string;
  readonly late?: number;
  readonly skipBadRows?: boolean;
  readonly badRows?: string;
}

const STROKE_FILES = {
  noun: 'strokes',
  extension: /(\.(csv|tsv|txt|ndjson|jsonl|json|geojson|parquet|ualf[012]?)(\.gz)?|\.gz)$/i,
};

/** No output may replace them afterwards. */
export function findStrokeFiles(paths: readonly string[], host: Host, except: readonly string[] = []): InputFile[] {
  const files = findInputs(paths, { except, warn: host.terminal.warn, ...STROKE_FILES });
  host.outputs.protect(files);
  return files;
}

/** With `twice`, a long pipe is first copied to a temporary file. */
export async function catalogueOf(files: readonly InputFile[], twice = true): Promise<CatalogueFile[]> {
  const catalogue: CatalogueFile[] = [];
  for (const file of files) {
    const source = twice ? await repeatable(await sourceOf(file)) : await sourceOf(file);
    catalogue.push({ name: file.name, open: async () => (await contentOf(source)).input() });
  }
  return catalogue;
}

/**
 * Runs `work` with the library's options for a command's flags, and saves the rows that it skips. It takes the files to
 * be in order, and if that proves wrong, the sink is rewound and `work` is called once more.
 */
export async function readCatalogues<Result>(
  settings: CatalogueSettings,
  { outputs, terminal }: Host,
  work: (options: CatalogueOptions) => Promise<Result>,
  sink?: Sink,
): Promise<Result> {
  const { read, late, badRows, skipBadRows = badRows !== undefined } = settings;
  const skipped = skipBadRows ? badRowsFileOf(settings, outputs) : undefined;
  const options: CatalogueOptions = {
    ...read,
    lateS: late,
    storage: temporaryStorage,
    onBadRow: skipped?.add,
    onWarning: terminal.warn,
    onProgress: ({ stage, done }) => terminal.status(`${stage}: ${formatCount(done)} strokes`),
  };
  // With --late, the strokes of a pipe are not to wait.
  const mayRestart = late === undefined && !skipped;
  if (mayRestart) sink?.allowRewind();
  const result = await work({ ...options, mayRestart }).catch((error: unknown) => {
    if (!(error instanceof NeedsSurvey)) throw error;
    sink?.rewind();
    return work(options);
  });
  await outputs.commit(await skipped?.finish());
  skipped?.tell(terminal);
  return result;
}

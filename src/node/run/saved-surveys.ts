// Keeps the surveys of an archive in a folder's records, so that each file is surveyed once, and not by every run or share.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../../math/statistics.js';
import { SfericError } from '../../model/errors.js';
import { filesOfShard, type InputFile, type Shard } from '../input/find-files.js';
import { surveyGroupedFiles } from '../input/grouped-files.js';
import { surveyRawStreams } from '../input/raw-streams.js';
import type { Source } from '../input/sources.js';
import type { FileSurvey } from '../input/survey.js';
import { RECORDS } from '../output/folder-lock.js';
import { ignoringFailure } from '../output/sinks.js';
import { VERSION } from '../version.js';
import { digest } from './fingerprint.js';
import type { Run } from './run.js';
import { counted } from '../../util/counted.js';

const WHOLE = 'surveys';
const OF_A_SHARE = /^surveys-\d+-of-\d+$/;

interface Saved {
  /** A hash of all that decides how a file is read. */
  readonly settings: string;
  readonly surveys: readonly (readonly [key: string, survey: FileSurvey])[];
}

const keyOf = ({ relative, stamp }: InputFile): string => `${stamp} ${relative}`;

export class SavedSurveys {
  private readonly records: string;
  private readonly settings: string;
  /** For each of the run's files. */
  private readonly known: (FileSurvey | undefined)[] = [];
  private readonly sharesFiles: string[] = [];
  private hasNews = false;

  constructor(
    private readonly run: Run,
    folder: string,
  ) {
    const { read, skipBadRows, solve } = run.settings;
    this.records = join(folder, RECORDS);
    this.settings = digest(
      JSON.stringify([VERSION, run.listedSensors, { ...read, period: undefined }, skipBadRows, solve.method]),
    );
    ignoringFailure(() => this.sharesFiles.push(...readdirSync(this.records).filter((name) => OF_A_SHARE.test(name))));
    // Another run deletes the shares' files only once it has saved the whole, so that is read last.
    const saved = new Map([...this.sharesFiles, WHOLE].flatMap((name) => this.load(name)));
    if (saved.size > 0) this.known = run.files.map((file) => saved.get(keyOf(file)));
  }

  private load(name: string): Saved['surveys'] {
    try {
      const { settings, surveys } = JSON.parse(readFileSync(join(this.records, name), 'utf8')) as Saved;
      return settings === this.settings ? surveys : [];
    } catch {
      return [];
    }
  }

  /** Surveys the files that are new or have changed. Returns the surveys up to the first file with an error, and that. */
  async survey(sources: readonly Source[], shard?: Shard): Promise<{ surveys: FileSurvey[]; error?: SfericError }> {
    const { known } = this;
    const { reader } = this.run;
    const wanted = filesOfShard(range(sources.length), shard);
    const missing = wanted.filter((file) => !known[file]);
    const surveyFiles = (await reader.kindOf(sources)).isRaw ? surveyRawStreams : surveyGroupedFiles;
    const surveysOf = (count: number): FileSurvey[] => wanted.slice(0, count).map((file) => known[file]!);
    const surveys = surveyFiles(
      reader,
      missing.map((file) => sources[file]),
    );
    let done = 0;
    try {
      for await (const survey of surveys) {
        known[missing[done++]] = survey;
        this.hasNews = true;
      }
    } catch (error) {
      if (!(error instanceof SfericError)) throw error;
      return { surveys: surveysOf(wanted.indexOf(missing[done])), error };
    }
    return { surveys: surveysOf(wanted.length) };
  }

  /** Saves those of the run's files, or of a share of them. */
  async save(shard?: Shard): Promise<void> {
    if (!this.hasNews && (shard || this.sharesFiles.length === 0)) return;
    const { files, host } = this.run;
    const surveyed = filesOfShard(range(files.length), shard).filter((file) => this.known[file]);
    const surveys = surveyed.map((file) => [keyOf(files[file]), this.known[file]!] as const);
    const saved: Saved = { settings: this.settings, surveys };
    const name = shard ? `${WHOLE}-${shard.index}-of-${shard.of}` : WHOLE;
    await host.outputs.save(join(this.records, name), JSON.stringify(saved), { durable: true });
    for (const part of shard ? [] : this.sharesFiles) rmSync(join(this.records, part), { force: true });
  }
}

/** `--survey`: surveys a share of the files for the tasks that follow, each of which would else survey them all. */
export async function surveyShare(run: Run, folder: string, shard?: Shard): Promise<void> {
  const saved = new SavedSurveys(run, folder);
  const { surveys, error } = await saved.survey(await run.sources(), shard);
  await saved.save(shard);
  if (error) throw error;
  run.host.terminal.say(`Surveyed ${counted(surveys.length, 'file')}.`);
}

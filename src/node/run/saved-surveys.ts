// Keeps the surveys of an archive in a folder's records, so that each file is surveyed once, and not by every run or share.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { SfericError } from '../../model/errors.js';
import { filesOfShard, type InputFile, type Shard } from '../input/find-files.js';
import { surveyGroupedFiles } from '../input/grouped-files.js';
import { surveyRawStreams } from '../input/raw-streams.js';
import type { Source } from '../input/sources.js';
import type { FileSurvey } from '../input/survey.js';
import { RECORDS } from '../output/folder-lock.js';
import { ignoringFailure } from '../output/sinks.js';
import { counted } from '../output/terminal.js';
import { VERSION } from '../version.js';
import { digest } from './fingerprint.js';
import type { Run } from './run.js';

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
  private readonly known = new Map<string, FileSurvey>();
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
    for (const name of [...this.sharesFiles, WHOLE]) ignoringFailure(() => this.load(name));
  }

  private load(name: string): void {
    const { settings, surveys } = JSON.parse(readFileSync(join(this.records, name), 'utf8')) as Saved;
    if (settings === this.settings) for (const [key, survey] of surveys) this.known.set(key, survey);
  }

  /** Surveys the files that are new or have changed. Returns the surveys up to the first file with an error, and that. */
  async survey(sources: readonly Source[], shard?: Shard): Promise<{ surveys: FileSurvey[]; error?: SfericError }> {
    const { reader, files } = this.run;
    const wanted = filesOfShard(
      files.map((file, i) => ({ key: keyOf(file), source: sources[i] })),
      shard,
    );
    const missing = wanted.filter(({ key }) => !this.known.has(key));
    const surveyFiles = (await reader.kindOf(sources)).isRaw ? surveyRawStreams : surveyGroupedFiles;
    const surveysOf = (count: number): FileSurvey[] => wanted.slice(0, count).map(({ key }) => this.known.get(key)!);
    let done = 0;
    try {
      for await (const survey of surveyFiles(
        reader,
        missing.map(({ source }) => source),
      )) {
        this.known.set(missing[done++].key, survey);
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
    const keys = filesOfShard(this.run.files, shard).map(keyOf);
    const surveys = keys.filter((key) => this.known.has(key)).map((key) => [key, this.known.get(key)!] as const);
    const saved: Saved = { settings: this.settings, surveys };
    const name = shard ? `${WHOLE}-${shard.index}-of-${shard.of}` : WHOLE;
    await this.run.host.outputs.save(join(this.records, name), JSON.stringify(saved), { durable: true });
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

// A calibration spread over processes. In each pass, every shard (`--share K/N`) saves the sums of its files. Then one
// process (`--merge N`) adds them and takes a step of the fit. Messages say "share", after the flag.
import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { mergePartialSums, startCalibration, type CalibrationState, type PartialSums } from '../../calibrate/passes.js';
import { range } from '../../math/statistics.js';
import {
  calibrationText,
  writeResults,
  optionsOf,
  sumPass,
  takeStep,
  type CalibrateSettings,
  type Pass,
} from '../commands/calibrate.js';
import { attempt, UsageError } from '../errors.js';
import { settingsFingerprint } from '../run/fingerprint.js';
import { filesOfShard, type Shard } from '../input/find-files.js';
import { GroupedFiles } from '../input/grouped-files.js';
import { OwnFile } from '../output/own-files.js';
import { Results } from '../output/results.js';
import { SavedSurveys, surveyShare } from '../run/saved-surveys.js';
import { startRun, type Run } from '../run/run.js';
import type { Host } from '../run/settings.js';
import type { Source } from '../input/sources.js';
import { WorkFolder } from './work-folder.js';
import { counted } from '../../util/counted.js';

export interface ClusterSettings extends CalibrateSettings {
  readonly workDir: string;
}

/** Appears in the work folder when no more passes are needed. */
const RESULT_NAME = 'result.json';

interface ResumedRun {
  readonly run: Run;
  readonly sources: readonly Source[];
  readonly folder: WorkFolder;
  readonly result: OwnFile;
  readonly state: CalibrationState;
  readonly checksum: string;
}

/** Loads the fit's state. Before the first merge, every process computes the same starting state by itself. */
async function resume(settings: ClusterSettings, host: Host): Promise<ResumedRun> {
  const run = await startRun(settings, host);
  const pipe = run.files.find(({ size }) => size === undefined);
  if (pipe) throw new UsageError('tasks can share only files; save it to one', { file: pipe.name });
  const { sources, isRaw } = await run.prepareSources();
  if (isRaw) {
    const reason = 'tasks cannot share a raw stream; group it first, with locate --grouped';
    throw new UsageError(reason, { file: sources[0].name });
  }
  const options = await optionsOf(run, settings);
  const fingerprint = settingsFingerprint(run, [options, run.files.map(({ relative, stamp }) => [relative, stamp])]);
  attempt('write', settings.workDir, () => mkdirSync(settings.workDir, { recursive: true }));
  const folder = new WorkFolder(settings.workDir, fingerprint, host.outputs);
  const result = new OwnFile(join(settings.workDir, RESULT_NAME));
  result.refuseIfUsers();
  const saved = folder.loadState() ?? { state: startCalibration(run.sensors ?? [], options), checksum: '' };
  return { run, sources, folder, result, ...saved };
}

/** A stroke with rows in several files belongs to the share that has the first of them. */
function passOverShare(run: Run, sources: readonly Source[], workDir: string, shard?: Shard): Pass {
  const wanted = filesOfShard(range(sources.length), shard);
  return async function* (stage, job, unused) {
    const saved = new SavedSurveys(run, workDir);
    const { surveys, error } = await saved.survey(sources);
    if (error) throw error;
    await saved.save();
    const reading = { ...unused, stage, wanted, periodOf: () => run.settings.read.period };
    yield* run.values(new GroupedFiles(run.reader, sources, surveys).results(job, reading));
  };
}

export async function surveyForShards(settings: ClusterSettings, shard: Shard | undefined, host: Host): Promise<void> {
  await surveyShare(await startRun(settings, host), settings.workDir, shard);
}

export async function writeShardSums(settings: ClusterSettings, shard: Shard, host: Host): Promise<void> {
  const { run, sources, folder, state, checksum } = await resume(settings, host);
  const { request } = state;
  if (!request) return host.terminal.say('The calibration is finished; there is no pass left to do.');
  const passId = { pass: request.pass, state: checksum };
  const name = `share ${shard.index} of ${shard.of} of pass ${passId.pass}`;
  if (folder.hasSums(shard, passId)) return host.terminal.say(`Kept ${name} from an earlier run.`);

  const stem = folder.pathOf(shard, '');
  if (passId.pass === 1) await run.openSideFiles({ stem, output: basename(stem) });
  const sums = await sumPass(run, request, passOverShare(run, sources, settings.workDir, shard));
  await run.commit();
  await folder.saveSums(shard, passId, sums);
  host.terminal.say(`Wrote ${name}, from ${counted(filesOfShard(sources, shard).length, 'file')}.`);
}

export async function mergeAndStep(settings: ClusterSettings, shards: number, host: Host): Promise<void> {
  const { run, sources, folder, result, checksum, state: before } = await resume(settings, host);
  const results = await Results.open(settings, host, { holds: 'json' });
  let state = before;
  if (before.request) {
    let total: PartialSums | undefined;
    for (const sums of folder.allSums(shards, { pass: before.request.pass, state: checksum })) {
      total = total ? mergePartialSums(total, sums) : sums;
    }
    state = await takeStep(before, total!, run);
    await folder.saveState(state);
  }
  if (state.request) {
    // One that an earlier fit left would say that this one is finished.
    result.remove();
    return host.terminal.say(`Merged ${counted(shards, 'share')}; pass ${state.request.pass} is next.`);
  }
  await result.save(calibrationText(state.result!), host.outputs);
  await writeResults(run, state.result!, passOverShare(run, sources, settings.workDir), results);
}

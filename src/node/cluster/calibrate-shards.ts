// A calibration in parts, for a cluster: tasks write their shares of a pass, and a merge adds them and takes the step.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { mergePartialSums, startCalibration, type CalibrationState, type PartialSums } from '../../calibrate/passes.js';
import { mixedKinds } from '../../model/errors.js';
import {
  calibrationText,
  deliver,
  openSinks,
  optionsOf,
  sumPass,
  takeStep,
  type CalibrateSettings,
} from '../commands/calibrate.js';
import { attempt, UsageError } from '../errors.js';
import { settingsFingerprint } from './fingerprint.js';
import { BAD_ROWS_SUFFIX, shareOf, type Share } from '../input/find-files.js';
import { startRun, type Run } from '../commands/run.js';
import type { Host } from '../commands/settings.js';
import type { Source } from '../input/sources.js';
import { counted } from '../output/terminal.js';
import { prepareSources } from '../commands/whole-network.js';
import { WorkFolder } from './work-folder.js';

export interface SharedSettings extends CalibrateSettings {
  readonly workDir: string;
}

/** Appears in the work folder when no more passes are needed. */
const RESULT_NAME = 'result.json';

interface Standing {
  readonly run: Run;
  readonly sources: readonly Source[];
  readonly folder: WorkFolder;
  readonly state: CalibrationState;
  readonly checksum: string;
}

/** Every task can work out the first state by itself, so nothing needs setting up. */
async function resume(settings: SharedSettings, host: Host): Promise<Standing> {
  const run = await startRun(settings, host);
  const pipe = run.files.find(({ size }) => size === undefined);
  if (pipe) throw new UsageError('tasks can share only files; save it to one', { file: pipe.name });
  const { sources, isRaw } = await prepareSources(run);
  if (isRaw) {
    const reason = 'tasks cannot share a raw stream; group it first, with locate --grouped';
    throw new UsageError(reason, { file: sources[0].name });
  }
  const options = await optionsOf(run, settings);
  const fingerprint = settingsFingerprint(run, [options, run.files.map(({ relative, stamp }) => [relative, stamp])]);
  attempt('write', settings.workDir, () => mkdirSync(settings.workDir, { recursive: true }));
  const folder = new WorkFolder(settings.workDir, fingerprint, host.outputs);
  const saved = folder.loadState() ?? { state: startCalibration(run.sensors ?? [], options), checksum: '' };
  return { run, sources, folder, ...saved };
}

export async function writeShare(settings: SharedSettings, share: Share, host: Host): Promise<void> {
  const { run, sources, folder, state, checksum } = await resume(settings, host);
  const { request } = state;
  if (!request) return host.terminal.say('The calibration is finished; there is no pass left to do.');
  const round = { pass: request.pass, state: checksum };
  const name = `share ${share.index} of ${share.of} of pass ${round.pass}`;
  if (folder.hasShare(share, round)) return host.terminal.say(`Kept ${name} from an earlier run.`);

  if (round.pass === 1) await run.openSideFiles(folder.pathOf(share, BAD_ROWS_SUFFIX));
  const own = shareOf(sources, share);
  const group = ([raw]: readonly Source[]): Promise<never> => Promise.reject(mixedKinds(raw.name, sources[0].name));
  const sums = await sumPass(run, request, { sources: own, reading: { group } });
  await run.commit();
  await folder.saveShare(share, round, sums);
  host.terminal.say(`Wrote ${name}, from ${counted(own.length, 'file')}.`);
}

export async function mergeAndStep(settings: SharedSettings, shares: number, host: Host): Promise<void> {
  const { run, sources, folder, checksum, state: before } = await resume(settings, host);
  const sinks = await openSinks(settings, host);
  let state = before;
  if (before.request) {
    let total: PartialSums | undefined;
    for (const share of folder.shares(shares, { pass: before.request.pass, state: checksum })) {
      total = total ? mergePartialSums(total, share) : share;
    }
    state = await takeStep(before, total!, run);
    await folder.saveState(state);
  }
  if (state.request)
    return host.terminal.say(`Merged ${counted(shares, 'share')}; pass ${state.request.pass} is next.`);
  await host.outputs.save(join(settings.workDir, RESULT_NAME), calibrationText(state.result!));
  await deliver(run, state.result!, { sources }, sinks);
}

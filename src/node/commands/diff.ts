import { diffCalibrations, formatDiff } from '../../diff/index.js';
import { asOutput } from './evaluate.js';
import { loadCalibration, type Host } from './settings.js';

export async function diffFiles(
  oldPath: string,
  newPath: string,
  { output, json }: { readonly output?: string; readonly json?: boolean },
  host: Host,
): Promise<void> {
  const diff = diffCalibrations(await loadCalibration(oldPath, host), await loadCalibration(newPath, host));
  await host.outputs.finish(await host.outputs.open(output), asOutput(diff, json, formatDiff));
  if (json) diff.warnings.forEach((message) => host.terminal.warn(message));
}

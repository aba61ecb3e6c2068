import { diffCalibrations, formatDiff } from '../../diff/index.js';
import { asOutput } from './evaluate.js';
import { loadCalibration, type Host } from '../run/settings.js';

export async function diffFiles(
  oldPath: string,
  newPath: string,
  { output, json }: { readonly output?: string; readonly json?: boolean },
  host: Host,
): Promise<void> {
  const diff = diffCalibrations(await loadCalibration(oldPath, host), await loadCalibration(newPath, host));
  const sink = await host.outputs.open(output, { holds: json ? 'json' : 'txt' });
  await host.outputs.finish(sink, asOutput(diff, json, formatDiff));
  if (json) diff.warnings.forEach((message) => host.terminal.warn(message));
}

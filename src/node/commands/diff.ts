import { diffCalibrations, formatDiff } from '../../diff/index.js';
import { Results, type ResultSettings } from '../output/results.js';
import { loadCalibration, type Host } from '../run/settings.js';

export async function diffFiles(oldPath: string, newPath: string, settings: ResultSettings, host: Host): Promise<void> {
  const diff = diffCalibrations((await loadCalibration(oldPath, host))!, (await loadCalibration(newPath, host))!);
  await (await Results.open(settings, host)).writeFigures(diff, formatDiff);
}

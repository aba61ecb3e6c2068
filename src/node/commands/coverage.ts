import { coverage, formatCoverage, summariseCoverage } from '../../coverage/index.js';
import type { Coverage, CoverageFormat, CoverageOptions, CoverageValues } from '../../coverage/index.js';
import { listIds } from '../../coverage/sensor-lists.js';
import { areaName } from '../../coverage/summary.js';
import { checkTrust } from '../../model/calibration/fitted-network.js';
import { SfericError } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import type { Progress } from '../../util/task.js';
import { UsageError } from '../errors.js';
import { Results } from '../output/results.js';
import { loadCalibration, loadElevation, loadSensors, type Host } from '../run/settings.js';
import { counted, formatCount } from '../../util/counted.js';

export interface CoverageSettings {
  readonly sensors: string;
  readonly calibration?: string;
  readonly elevation?: string;
  readonly output?: string;
  readonly format?: CoverageFormat;
  readonly report?: string;
  readonly options: CoverageOptions;
}

function formatOf({ format, output = '' }: CoverageSettings): CoverageFormat {
  if (!format && /\.(tsv|ndjson|jsonl|parquet|ualf|kml|html?)(\.gz)?$/i.test(output)) {
    throw new UsageError('coverage is written as CSV or GeoJSON; end the name in .csv or .geojson', { file: output });
  }
  return format ?? (/\.(geo)?json(\.gz)?$/i.test(output) ? 'geojson' : 'csv');
}

function summaryLine(label: string, sensors: readonly Sensor[], result: Coverage, values: CoverageValues): string[] {
  const summary = summariseCoverage(sensors, result, values);
  if (!summary) return [];
  const [mean, least] = [summary.detection, summary.leastDetection].map((share) => (100 * share).toFixed(1));
  const error = Number.isNaN(summary.medianErrorM) ? '' : `, median error ${formatCount(summary.medianErrorM)} m`;
  return [`${label}: detection ${mean} % (at least ${least} %)${error}.`];
}

export async function coverageFiles(settings: CoverageSettings, host: Host): Promise<void> {
  const { terminal } = host;
  const { options } = settings;
  const format = formatOf(settings);
  const sensors = await loadSensors(settings.sensors, host);
  const calibration = await loadCalibration(settings.calibration, host);
  const elevation = await loadElevation(settings.elevation, sensors, host);
  // Before the flags are blamed for any error below.
  checkTrust(sensors, { ...options, calibration });
  const results = await Results.open(settings, host, {});

  const result = await coverage(sensors, {
    ...options,
    calibration,
    elevation,
    // An id may itself hold a comma.
    without: options.without?.flatMap((ids) =>
      sensors.some(({ id }) => id === ids) ? ids : ids.split(',').map((id) => id.trim()),
    ),
    onProgress({ stage, done, total = done }: Progress) {
      if (done % 100 === 0) terminal.status(`${stage}: ${Math.floor((100 * done) / total)} %`);
    },
  }).catch((error: unknown) => {
    // The files are checked by now, so a flag is wrong or missing.
    throw error instanceof SfericError ? new UsageError(error.reason) : error;
  });
  result.warnings.forEach((message) => terminal.warn(message));

  await results.write(formatCoverage(result, format), (reports) =>
    reports.renderCoverageReport({ sensors, coverage: result }),
  );
  terminal.say(
    `Predicted ${counted(result.lat.length, 'point')}, ${result.grid.stepDeg} degrees apart.`,
    ...summaryLine(
      areaName(result).replace(/^./, (first) => first.toUpperCase()),
      sensors,
      result,
      result.full ?? result,
    ),
    ...(result.full ? summaryLine(`Without ${listIds(result.without)}`, sensors, result, result) : []),
    ...result.assumptions,
  );
}

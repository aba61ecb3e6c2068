// The fit first widens and then estimates each sensor's sigmas, which a report's own must not override. They count as
// factors instead: a report with twice its sensor's typical sigma gets twice the sigma that the fit has for the sensor.
import { median } from '../../math/statistics.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { KINDS, MEASURED, SIGMA } from '../blocks/block.js';
import type { Model } from '../blocks/model.js';
import type { Setup } from '../options.js';

/** For each kind and sensor, the median sigma of its reports. One without its own counts with the sensor's given sigma. */
export function findTypicalSigmas({ given }: Setup, reports: ReportBatch): number[][] {
  return SIGMA.map((name, kind) => {
    const sigmas = given.map((): number[] => []);
    reports[name]?.forEach((sigma, i) => {
      const s = reports.sensor[i];
      if (!Number.isNaN(reports[MEASURED[kind]][i])) sigmas[s].push(sigma > 0 ? sigma : given[s][name]);
    });
    return sigmas.map((ofSensor, s) => median(ofSensor) || given[s][name]);
  });
}

/** The reports with their own sigmas as the fit takes them. Screening comes before the typical ones, and takes none. */
export function scaleReportSigmas({ sensors, typicalSigmas }: Model, reports: ReportBatch): ReportBatch {
  const [sigmaTimeUs, sigmaAngleDeg] = KINDS.map((kind) => {
    const scales = typicalSigmas?.[kind].map((typical, s) => sensors[s][SIGMA[kind]] / typical);
    return scales && reports[SIGMA[kind]]?.map((sigma, i) => sigma * scales[reports.sensor[i]]);
  });
  return { ...reports, sigmaTimeUs, sigmaAngleDeg };
}

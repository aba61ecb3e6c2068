// Coverage as text: CSV and GeoJSON with the same columns.
import type { Coverage } from './coverage.js';

export const COVERAGE_FORMATS = ['csv', 'geojson'] as const;
export type CoverageFormat = (typeof COVERAGE_FORMATS)[number];

const rounded = (value: number, digits: number): number | null =>
  Number.isFinite(value) ? Number(value.toPrecision(digits)) : null;

/** With an outage, `full_detection` and `full_median_error_m` follow: the figures with every sensor. */
export function formatCoverage(coverage: Coverage, format: CoverageFormat = 'csv'): string {
  const { lat, lon, detection, medianErrorM, full } = coverage;
  const share = (value: number): number => Number(value.toFixed(4));
  const valuesAt = (i: number): Record<string, number | null> => ({
    detection: share(detection[i]),
    median_error_m: rounded(medianErrorM[i], 3),
    ...(full && { full_detection: share(full.detection[i]), full_median_error_m: rounded(full.medianErrorM[i], 3) }),
  });
  if (format === 'csv') {
    const rows = Array.from(lat, (_, i) => [lat[i], lon[i], ...Object.values(valuesAt(i))].join());
    return `${['lat', 'lon', ...Object.keys(valuesAt(0))].join()}\n${rows.join('\n')}\n`;
  }
  const features = Array.from(lat, (_, i) =>
    JSON.stringify({
      type: 'Feature',
      geometry: { type: 'Point', coordinates: [lon[i], lat[i]] },
      properties: valuesAt(i),
    }),
  );
  return `{"type":"FeatureCollection","features":[\n${features.join(',\n')}\n]}\n`;
}

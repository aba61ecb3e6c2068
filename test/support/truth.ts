// Errors against the truth, measured by an independent library.
import geographiclib from 'geographiclib-geodesic';

export const WGS84 = geographiclib.Geodesic.WGS84;

export const metresBetween = (a, b) => WGS84.Inverse(a.lat, a.lon, b.lat, b.lon).s12;

/** A stroke that was not located is infinitely wrong. */
export const positionErrors = (strokes, truth) =>
  truth.map((place, k) =>
    Number.isNaN(strokes.lat[k]) ? Infinity : metresBetween({ lat: strokes.lat[k], lon: strokes.lon[k] }, place),
  );

export const quantile = (values, share) => Float64Array.from(values).sort()[Math.round(share * (values.length - 1))];
export const median = (values) => quantile(values, 0.5);

export const positionAt = (strokes, k) => ({ lat: strokes.lat[k], lon: strokes.lon[k] });

/** The share of 50 % ellipses that hold the truth, among strokes of four or more sensors. */
export function ellipseCoverage(strokes, truth) {
  const inside = truth.flatMap((place, k) => {
    if (strokes.sensors[k] < 4) return [];
    const { s12, azi1 } = WGS84.Inverse(strokes.lat[k], strokes.lon[k], place.lat, place.lon);
    const turn = ((azi1 - strokes.ellipseDeg[k]) * Math.PI) / 180;
    return Math.hypot(Math.cos(turn) / strokes.semiMajorM[k], Math.sin(turn) / strokes.semiMinorM[k]) * s12 <= 1;
  });
  return inside.filter(Boolean).length / inside.length;
}

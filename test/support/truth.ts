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

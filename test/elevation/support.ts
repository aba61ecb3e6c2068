import { writeArrayBuffer } from 'geotiff';

export const CELL_DEG = 1 / 120;

/** A grid whose north-western corner is at (north, west), with `heightOf(lat, lon)` at each cell's centre. */
export function gridOf(heightOf, { north = 48, west = 10, columns = 240, rows = 180, stepDeg = CELL_DEG } = {}) {
  const [northLat, westLon] = [north - stepDeg / 2, west + stepDeg / 2];
  const heightsM = Float32Array.from({ length: columns * rows }, (_, i) =>
    heightOf(northLat - Math.floor(i / columns) * stepDeg, westLon + (i % columns) * stepDeg),
  );
  return { northLat, westLon, latStepDeg: stepDeg, lonStepDeg: stepDeg, columns, rows, heightsM };
}

export function tiffOf({ northLat, westLon, latStepDeg, lonStepDeg, columns, rows, heightsM }, tags = {}) {
  const bytes = writeArrayBuffer(heightsM, {
    ...{ width: columns, height: rows, GTModelTypeGeoKey: 2, GTRasterTypeGeoKey: 1, GeographicTypeGeoKey: 4326 },
    ModelPixelScale: [lonStepDeg, latStepDeg, 0],
    ModelTiepoint: [0, 0, 0, westLon - lonStepDeg / 2, northLat + latStepDeg / 2, 0],
    ...tags,
  });
  return new Uint8Array(bytes);
}

/** Ridges about 15 km apart and up to 2500 m high, which fade to a plain north of 47.5 degrees. */
export const mountains = (lat, lon) =>
  2500 *
  Math.sin(23 * lat + 2 * Math.sin(7 * lon)) ** 2 *
  Math.cos(9 * lon + 3 * lat) ** 2 *
  (1 / (1 + Math.exp(10 * (lat - 47.5))));

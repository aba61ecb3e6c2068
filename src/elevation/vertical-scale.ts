// How the numbers in a GeoTIFF become metres. The rules are those by which GDAL writes and reads them.
import type { GeoTIFFImage } from 'geotiff';
import { SfericError } from '../model/errors.js';

/** The height in metres is `stored * scale + offsetM`. */
export interface VerticalScale {
  readonly scale: number;
  readonly offsetM: number;
}

/** The US survey foot and the older British one differ from this by under 2 cm on the highest mountain. */
const FOOT_M = 0.3048;

/** By EPSG code: the metre, the foot, the US survey foot and the British foot of 1936. */
const UNIT_CODES: Readonly<Record<number, number>> = { 9001: 1, 9002: FOOT_M, 9003: FOOT_M, 9095: FOOT_M };
/** EPSG's systems of heights in feet, such as NAVD88 in US survey feet. A file that names one need not name the unit. */
const SYSTEMS_IN_FEET = [5702, 5754, 6130, 6131, 6132, 6360, 8050, 8052, 8228];

export async function verticalScaleOf(image: GeoTIFFImage): Promise<VerticalScale> {
  const keys = image.getGeoKeys() ?? {};
  const metadata = (await image.getGDALMetadata(0)) ?? {};
  const unitM =
    typeof metadata.UNITTYPE === 'string' && metadata.UNITTYPE ? namedUnitM(metadata.UNITTYPE) : codedUnitM(keys);

  // Some programs put any number in ScaleZ, so it counts only in a file that has a system of heights.
  const hasVerticalSystem = (keys.VerticalCSTypeGeoKey ?? keys.VerticalUnitsGeoKey) !== undefined;
  const tag = async (name: 'ModelTiepoint' | 'ModelPixelScale'): Promise<ArrayLike<number>> =>
    (hasVerticalSystem && (await image.fileDirectory.loadValue(name))) || [];
  const scaleZ = (await tag('ModelPixelScale'))[2] || 1;
  const { 2: tiedValue = 0, 5: tiedHeight = 0 } = await tag('ModelTiepoint');

  const scale = Number(metadata.SCALE ?? scaleZ);
  const offset = Number(metadata.OFFSET ?? tiedHeight - tiedValue * scaleZ);
  return { scale: scale * unitM, offsetM: offset * unitM };
}

function namedUnitM(name: string): number {
  if (/^(m|met(er|re)s?)\b/i.test(name.trim())) return 1;
  if (/\b(f(oo|ee)?t|ftUS)(\b|_)/i.test(name)) return FOOT_M;
  return refuse(`"${name}"`);
}

function codedUnitM(keys: { VerticalUnitsGeoKey?: number; VerticalCSTypeGeoKey?: number }): number {
  const { VerticalUnitsGeoKey: unit, VerticalCSTypeGeoKey: system = 0 } = keys;
  if (unit === undefined) return SYSTEMS_IN_FEET.includes(system) ? FOOT_M : 1;
  return UNIT_CODES[unit] ?? refuse(`EPSG:${unit}`);
}

function refuse(unit: string): never {
  const remedy = 'convert them to metres, and say so with: gdal_edit.py -units m FILE.tif';
  throw new SfericError(`the heights have the unit ${unit}, which is neither metres nor feet; ${remedy}`);
}

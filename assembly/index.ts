export { allocate } from './access';
export * from './columns';
export { locateChunk } from './locate/chunk';
export { setDelayAxis, setDelayTables } from './locate/delays';
export {
  addStationHarmonic,
  setChoices,
  setEarthAndSpeed,
  setStationModel,
  setStations,
  setStationSite,
  STATION_BYTES,
} from './network';

export default () => globalThis.stopTemporal?.();

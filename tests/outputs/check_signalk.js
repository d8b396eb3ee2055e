// Reads a JSON list of deltas, and prints what Signal K's own schema package makes of each.
const schema = require("@signalk/signalk-schema");

const messages = (result) => (result.valid ? [] : result.errors.map((error) => `${error.dataPath}: ${error.message}`));

function check(delta) {
  const values = delta.updates.flatMap((update) => update.values ?? []);
  const units = Object.fromEntries(values.map(({ path }) => [path, schema.getUnits(`vessels.self.${path}`) ?? null]));
  const known = ({ path }) => path.startsWith("notifications.") || schema.getMetadata(`vessels.self.${path}`);

  // The delta schema takes any path and value. The full model is what checks them, so build one from the standard paths.
  const update = { source: { label: "steadyspeed", type: "signalk" }, timestamp: delta.updates[0].timestamp };
  const standard = values.filter((pair) => known(pair) && pair.value !== null);
  const full = schema.deltaToFull({
    context: `vessels.${schema.fakeMmsiId}`,
    updates: [{ ...update, values: standard }],
  });
  Object.assign(full.vessels[schema.fakeMmsiId].propulsion?.main ?? {}, { label: "Main engine" });
  // deltaToFull adds `meta` objects of its own, which its validator then refuses.
  const model = JSON.parse(JSON.stringify(full, (key, value) => (key === "meta" ? undefined : value)));
  return {
    errors: [...messages(schema.validateDelta(delta)), ...messages(schema.validateFull(model))],
    units,
    unknown: values.filter((pair) => !known(pair)).map(({ path }) => path),
  };
}

console.log(JSON.stringify(JSON.parse(require("fs").readFileSync(0, "utf8")).map(check)));

// A planner's words for the API's names. A name that is not here is shown as it is.

const LABELS = {
  air_capacitance_kwh_per_c: "Heat capacity of the air",
  air_gain_kw: "Gains into the air",
  ambient_c: "Surrounding temperature",
  base_load: "Other load",
  backup_below_c: "Backup starts this far below the band",
  backup_is_electric: "Backup is electric",
  backup_kw: "Backup heat",
  backup_max_ambient_c: "Backup is barred above",
  backup_replaces: "Backup stops the compressor",
  burst_duration_s: "Length of one burst",
  burst_fraction: "Share of energy in bursts",
  burst_kw: "Power of one burst",
  capacitance_kwh_per_c: "Heat capacity",
  compressor_min_ambient_c: "Compressor stops below",
  cooling_cop: "Cooling COP",
  cooling_power_kw: "Cooling power",
  cooling_setpoint_c: "Cooling set-point",
  cop: "COP",
  daily_draw_l: "Hot water used",
  deadband_c: "Width of the band",
  delay_s: "Delay of control",
  delivery_c: "Mixing valve, 0 for none",
  demand_factor: "Hot-water use",
  eta: "Share of time in use, η",
  gain_kw: "Other heat gains",
  heat_pump_kw: "Heat pump's power",
  inlet_c: "Cold water's temperature",
  mass_capacitance_kwh_per_c: "Heat capacity of the mass",
  mass_conductance_w_per_c: "Conductance, air to mass",
  mass_gain_fraction: "Mass's share of the sun",
  mass_gain_kw: "Gains into the mass",
  mean_draw_l: "Size of one draw",
  mean_kw: "Mean load",
  min_capacity_cop_factor: "Factor on the COP at the least output",
  min_capacity_fraction: "Inverter's least output, 1 for none",
  min_off_s: "Least time off",
  min_on_s: "Least time on",
  noise_c_per_sqrt_s: "Random drift",
  off_rate_c_per_h: "Drift while off",
  on_rate_c_per_h: "Speed while on",
  power_kw: "Power",
  resistance_c_per_kw: "Thermal resistance",
  setpoint_c: "Set-point",
  size_factor: "Size, as a factor",
  solar_aperture_m2: "Solar aperture",
  ua_w_per_c: "Heat loss, UA",
  use_duration_s: "Length of one use",
  volume_l: "Volume",

  day_first: "Day before month",
  member: "File in the archive",
  missing: "Mark of a missing value",
  normalize: "Scale to a mean of 1",
  scale: "Multiply by",
  step_s: "Seconds between rows",
  time_column: "Column of times",
  where: "Only rows where",
  paper_heater: "Chassin and Malard's heater",
};

export function labelOf(name, unit) {
  const words = Object.hasOwn(LABELS, name)
    ? LABELS[name]
    : name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  return unit && unit !== "1" ? `${words} (${unit})` : words;
}

export const valueLabel = (value) => ({ true: "yes", false: "no" })[value] ?? String(value);

// One of the service's messages as a sentence, with labels for the names of parameters.
export function inPlainWords(detail) {
  const text = detail
    .replace(/(?<!["'\w/])[a-z]+(_[a-z0-9]+)+\b(?!["'=])/g, (name) =>
      Object.hasOwn(LABELS, name) ? `“${LABELS[name]}”` : name,
    )
    .replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d):00([+-]\d\d:\d\d)/g, "$1 $2 (UTC$3)")
    .replaceAll(" (UTC+00:00)", "");
  return text.replace(/^[a-z](?![a-z]*_)/, (first) => first.toUpperCase()).replace(/[^.]$/, "$&.");
}

// The files of outdoor temperature and sunshine, for the appliances that follow the weather.

import { element } from "../dom.js";
import { say } from "../messages.js";
import { restore, stateOf } from "./fields.js";
import { SeriesFile } from "./series-file.js";

export class Weather {
  constructor(zone, need, sharesWith) {
    const about = `An EPW or TMY3 file, or any table. ${need}`;
    const temperature = new SeriesFile("Outdoor temperature (°C)", "weather", {
      about,
      zone,
      sharesWith,
    });
    const sun = new SeriesFile("Sunshine (W/m²)", "sun", {
      zone,
      options: { quantity: "wall_sun" },
      fallback: {
        quantity: "sun",
        warning: "This is the sun on the ground, not on the walls, so it overstates summer cooling.",
      },
      sharesWith: temperature,
    });
    this.files = { temperature, sun };
    this.node = element("div", {}, temperature.node, sun.node);
  }

  get state() {
    return stateOf(this.files);
  }

  set state(state) {
    restore(this.files, state);
  }

  get contents() {
    return Object.values(this.files).map((file) => file.contents);
  }

  set contents(contents) {
    Object.values(this.files).forEach((file, at) => (file.contents = contents[at]));
  }

  // The part of its schedule that the weather gives to each of these appliances.
  async schedulesFor(appliances) {
    const { temperature, sun } = this.files;
    const [ambient_c, solar_w_per_m2] = [await temperature.optional(), await sun.optional()];
    const outdoors = ({ preset }) => preset.follows_weather;
    const sunlit = (each) => outdoors(each) && each.parameters.fields.solar_aperture_m2.value > 0;
    if (ambient_c && !appliances.some(outdoors)) {
      say(
        temperature,
        "warning",
        "No appliance here heats or cools a home, so the outdoor temperature has no effect.",
      );
    }
    if (solar_w_per_m2 && !appliances.some(sunlit)) {
      say(
        sun,
        "warning",
        "No appliance here has a solar aperture among its parameters, so the sunshine has no effect.",
      );
    }
    return appliances.map((each) => ({
      ...(outdoors(each) && { ambient_c }),
      ...(sunlit(each) && { solar_w_per_m2 }),
    }));
  }
}

// The time zone in which a form's dates and clock times are meant.

import { offsetOf } from "../clock.js";
import { element } from "../dom.js";
import { Mistake, say } from "../messages.js";
import { TextField } from "./fields.js";

const ZONES = [...new Set([...Intl.supportedValuesOf("timeZone"), "UTC"])];

export class ZoneField extends TextField {
  constructor() {
    super("Time zone", "", "Such as America/Denver. Without one, clocks never change.");
    this.node.classList.add("wide");
    const id = `${this.input.id}-zones`;
    this.node.append(element("datalist", { id }, ...ZONES.map((zone) => new Option(zone))));
    this.input.setAttribute("list", id);
    this.input.addEventListener("change", () => {
      const typed = this.state.trim().toLowerCase();
      this.state = ZONES.find((zone) => zone.toLowerCase() === typed) ?? this.state;
    });
  }

  get value() {
    const timeZone = super.value;
    try {
      new Intl.DateTimeFormat("en", { timeZone });
    } catch {
      throw new Mistake(this, `“${timeZone}” is not a known zone. Choose one from the list.`);
    }
    return timeZone;
  }

  // Without a zone, the service takes a file's offset for that of the homes. That of a typical year
  // is its place's own, but prices and readings often come in UTC.
  warnOfOffsets(everySeries) {
    const dated = everySeries.filter((series) => series?.origin && !series.typical_year);
    const offset = dated.map(({ origin }) => offsetOf(origin)).find(Boolean);
    if (!offset || this.value) return;
    say(
      this,
      "warning",
      `A file's times are in UTC${offset}, and there is no time zone. Give the zone of the homes, or clock times may be hours off.`,
    );
  }
}

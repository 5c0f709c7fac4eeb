// Teaching a name, and what the mind calls the present.

import { post } from "./api.js";
import { byId, setText } from "./dom.js";

const REFUSAL_MS = 5000;

let refusal = { until: 0 };

export function drawNaming({ names, name, confidence, being_taught: taught }, teaches) {
  const refused = Date.now() < refusal.until;
  byId("teach").hidden = !teaches;
  byId("naming").hidden = !names.length && !refused;
  const answer = name === undefined ? "" : name === null ? "nothing I know" : `${name} (${confidence.toFixed(2)})`;
  setText("named", refused ? refusal.words : (taught ?? null) === null ? answer : `learning ${taught}…`);
  setText("known", names.length ? `Knows ${names.join(", ")}.${teaches ? " A minus before a name forgets it." : ""}` : "");
}

byId("teach").addEventListener("submit", async (event) => {
  event.preventDefault();
  const { absent } = await post("names", { name: byId("new-name").value });
  refusal = { words: absent, until: absent ? Date.now() + REFUSAL_MS : 0 };
  if (!absent) byId("teach").reset();
});

// Trades the password for a token, which this tab keeps until it is closed or locked.

import { ApiError, post } from "/web/api.js";
import { el, fill } from "/web/dom.js";
import { capital } from "/web/format.js";

let held = JSON.parse(storage()?.getItem("credentials") ?? "null");

function storage() {
  try {
    return sessionStorage;
  } catch {
    return null; // switched off: the token then lasts until a reload
  }
}

function hold(value) {
  held = value;
  storage()?.setItem("credentials", JSON.stringify(value));
}

export const unlocked = () => held;
export const lock = () => hold(null);

/** {token, sender}, from the user if none is held. */
export async function credentials() {
  if (!held) await askForPassword();
  if (!held) throw new ApiError("the password was not given");
  return held;
}

function askForPassword() {
  const password = el("input", { type: "password", required: true, autocomplete: "current-password" });
  const sender = el("input", { maxlength: 32, autocomplete: "username" });
  const problem = el("p.warn", { role: "alert" });

  async function onsubmit(event) {
    event.preventDefault();
    try {
      const { token } = await post("/api/unlock", { password: password.value });
      hold({ token, sender: sender.value.trim() });
      dialog.close();
    } catch (error) {
      fill(problem, capital(error.message));
      password.select();
    }
  }

  const cancel = el("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const dialog = el(
    "dialog",
    { "aria-label": "Unlock" },
    el(
      "form.stack",
      { onsubmit },
      el("h3", "Changes need the password"),
      el("label", "Password", password),
      el("label", "Name or rank, for the log (optional)", sender),
      problem,
      el("div.row", el("button.primary", "Unlock"), cancel),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", resolve)).then(() => dialog.remove());
}

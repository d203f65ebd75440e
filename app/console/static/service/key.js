// The API key: asked for in a dialog, and kept for this tab only.

const STORED = "ibr-key";
const dialog = document.getElementById("key-dialog");
const input = document.getElementById("key");
const changeButton = document.getElementById("change-key");
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORED);

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
export function askForKey(reason = "It is kept until this tab is closed.") {
  asking ??= new Promise((resolve) => {
    document.getElementById("key-reason").textContent = reason;
    dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(STORED, input.value.trim());
      input.value = "";
      changeButton.hidden = false;
      asking = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}

export function offerKeyChange(onChange) {
  changeButton.hidden = currentKey() === null;
  changeButton.onclick = async () => (await askForKey()) && onChange();
}

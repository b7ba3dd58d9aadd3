import { $, post } from "./common.js";

document.forms[0].addEventListener("submit", async (event) => {
  event.preventDefault();
  const answer = await post("login", Object.fromEntries(new FormData(event.target)));
  if (answer.accepted) location.reload();
  else $("verdict").textContent = answer.reason;
});

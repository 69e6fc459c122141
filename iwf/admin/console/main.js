// Logs in, and then starts the console.
import { logIn } from "./shell/login.js";
import { startShell } from "./shell/shell.js";

startShell(await logIn());

import { dummyKey } from "../../services/agents/testing/modelServer.ts"

/**
 * For each type of agent: the package to install, and the variables and files under HOME that point it at a model
 * server on loopback, with its telemetry and update checks off. `shell` is the tool call that runs a command,
 * `mayWrite` the options that permit it, and `five` the program's names for read, write, edit, grep and bash.
 * `lacks` names what the program cannot do.
 */
export const programs = {
  "claude-code": {
    package: "@anthropic-ai/claude-code@2.1.353",
    // Install scripts are not run, so the package's own launcher is not in place.
    path: `@anthropic-ai/claude-code-${process.platform}-${process.arch}/claude`,
    options: { model: "claude-sonnet-4-5" },
    mayWrite: { allowedTools: "Bash" },
    shell: (command) => ["Bash", { command }],
    five: ["Read", "Write", "Edit", "Grep", "Bash"],
    env: (url, retries) => ({
      ANTHROPIC_BASE_URL: url,
      ANTHROPIC_API_KEY: dummyKey,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      ...(!retries && { CLAUDE_CODE_MAX_RETRIES: "0" })
    }),
    files: () => ({})
  },
  codex: {
    package: "@openai/codex@0.177.3",
    path: ".bin/codex",
    options: { model: "mock" },
    mayWrite: { fullAuto: true },
    shell: (cmd) => ["exec_command", { cmd }],
    lacks: ["usage by turn"],
    env: () => ({ MOCK_KEY: dummyKey }),
    files: (url, retries) => ({
      ".codex/config.toml": `
        model_provider = "mock"
        check_for_update_on_startup = false
        analytics.enabled = false
        features.plugins = false
        [model_providers.mock]
        name = "mock"
        base_url = "${url}/v1"
        env_key = "MOCK_KEY"
        wire_api = "responses"
        ${retries ? "" : "request_max_retries = 0\nstream_max_retries = 0"}`
    })
  },
  gemini: {
    package: "@google/gemini-cli@0.72.0",
    path: ".bin/gemini",
    options: { model: "gemini-2.5-pro" },
    mayWrite: { yolo: true },
    shell: (command) => ["run_shell_command", { command }],
    lacks: ["usage by turn", "usage after a cancel"],
    five: ["read_file", "write_file", "replace", "grep_search", "run_shell_command"],
    env: (url) => ({ GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: dummyKey, GEMINI_CLI_TRUST_WORKSPACE: "true" }),
    files: (_, retries) => ({
      ".gemini/settings.json": JSON.stringify({
        security: { auth: { selectedType: "gemini-api-key" } },
        privacy: { usageStatisticsEnabled: false },
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false, ...(!retries && { maxAttempts: 1 }) }
      })
    })
  },
  pi: {
    package: "@earendil-works/pi-coding-agent@1.10.0",
    path: ".bin/pi",
    options: { provider: "mock", model: "mock" },
    shell: (command) => ["bash", { command }],
    five: ["read", "write", "edit", "grep", "bash"],
    env: () => ({ PI_OFFLINE: "1", PI_TELEMETRY: "0" }),
    files: (url, retries) => ({
      ".pi/agent/settings.json": JSON.stringify({ retry: { enabled: retries } }),
      ".pi/agent/models.json": JSON.stringify({
        providers: {
          mock: { baseUrl: `${url}/v1`, api: "openai-completions", apiKey: dummyKey, models: [{ id: "mock" }] }
        }
      })
    })
  },
  kimi: {
    package: "@moonshot-ai/kimi-code@2.1.0",
    path: ".bin/kimi",
    options: { yolo: true, thinking: false, maxStepsPerTurn: 9 },
    shell: (command) => ["Bash", { command }],
    lacks: ["usage", "usage by turn", "usage after a cancel", "allowTools", "early session id"],
    env: (url, retries) => ({
      KIMI_MODEL_NAME: "mock",
      KIMI_MODEL_PROVIDER_TYPE: "openai",
      KIMI_MODEL_BASE_URL: `${url}/v1`,
      KIMI_MODEL_API_KEY: dummyKey,
      ...(!retries && { KIMI_LOOP_MAX_ATTEMPTS_PER_STEP: "1" }),
      KIMI_DISABLE_TELEMETRY: "1",
      KIMI_CODE_NO_AUTO_UPDATE: "1",
      KIMI_CODE_MODEL_CATALOG_REFRESH_ON_START: "0"
    }),
    files: () => ({})
  }
}

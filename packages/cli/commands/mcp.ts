export const mcpCommands = [] as const

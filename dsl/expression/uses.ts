import type { AnyNode, Identifier, Pattern } from "acorn"

/** One mention of a name that the code does not declare. */
export interface Use {
  readonly name: string
  readonly start: number
  /** The fields read from it, as far as they are written out: `a.b[0]` gives `b` and `0`. */
  readonly fields: ReadonlyArray<{ readonly key: string | number; readonly start: number }>
  /** Where the name, and then each field, ends when a plain `.` or `[` follows it. */
  readonly joints: ReadonlyArray<number | undefined>
  readonly role: "read" | "called" | "changed" | "probed"
  /** The string that it is tested against. */
  readonly comparedTo?: { readonly value: string; readonly start: number } | undefined
}

const isNode = (value: unknown): value is AnyNode => typeof value === "object" && value !== null && "type" in value

const childrenOf = (node: AnyNode): Array<AnyNode> => {
  const children: Array<AnyNode> = []
  for (const value of Object.values(node)) {
    if (isNode(value)) children.push(value)
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item)
  }
  return children
}

const isFunction = (node: AnyNode) => "params" in node

const namesIn = (pattern: Pattern | null | undefined): Array<string> => {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name]
    case "ObjectPattern":
      return pattern.properties.flatMap((it) => namesIn(it.type === "Property" ? it.value : it))
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn)
    case "RestElement":
      return namesIn(pattern.argument)
    case "AssignmentPattern":
      return namesIn(pattern.left)
    default:
      return []
  }
}

const hoisted = (node: AnyNode): Array<string> => {
  if (node.type === "VariableDeclaration")
    return node.kind === "var" ? node.declarations.flatMap(({ id }) => namesIn(id)) : []
  return isFunction(node) || node.type.endsWith("Expression") ? [] : childrenOf(node).flatMap(hoisted)
}

const declaredBy = (node: AnyNode): Array<string> => {
  if (node.type === "VariableDeclaration") return node.declarations.flatMap(({ id }) => namesIn(id))
  if (node.type === "SwitchCase") return node.consequent.flatMap(declaredBy)
  return node.type === "FunctionDeclaration" || node.type === "ClassDeclaration" ? namesIn(node.id) : []
}

const holdsDeclarations = /^(Block|Static|Switch|For)/

/** The names that come into scope inside `node`. */
const bindingsOf = (node: AnyNode, children: ReadonlyArray<AnyNode>): Array<string> => {
  if (isFunction(node))
    return ["arguments", ...namesIn(node.id), ...node.params.flatMap(namesIn), ...hoisted(node.body)]
  if (node.type === "CatchClause") return namesIn(node.param)
  if (node.type === "ClassExpression") return namesIn(node.id)
  return holdsDeclarations.test(node.type) ? children.flatMap(declaredBy) : []
}

const isReference = (node: Identifier, parent: AnyNode | undefined) => {
  if (parent === undefined) return true
  if (parent.type === "MetaProperty" || "label" in parent) return false
  if (parent.type === "MemberExpression") return parent.computed || parent.object === node
  return !("computed" in parent) || parent.key !== node || parent.computed || parent.value === node
}

const changers = /^(sort|reverse|push|pop|shift|unshift|splice|fill|copyWithin)$/

const describe = (name: Identifier, above: ReadonlyArray<AnyNode>): Use => {
  const fields: Array<Use["fields"][number]> = []
  const joints: Array<number | undefined> = []
  let written = true
  let top: AnyNode = name
  let level = above.length - 1
  for (let up = above[level]; up !== undefined; top = up, up = above[--level]) {
    if (up.type === "ChainExpression") continue
    if (up.type !== "MemberExpression" || up.object !== top) break
    const { property, computed } = up
    const key =
      property.type === "Literal" ? property.value : !computed && "name" in property ? property.name : undefined
    joints.push(up.optional || top.start !== up.start ? undefined : top.end)
    if (written && (typeof key === "string" || typeof key === "number")) fields.push({ key, start: property.start })
    else written = false
  }

  const user = above[level]
  const isCalled = (user?.type === "CallExpression" || user?.type === "NewExpression") && user.callee === top
  const isChanged =
    (user?.type === "AssignmentExpression" && user.left === top) ||
    user?.type === "UpdateExpression" ||
    (user?.type === "UnaryExpression" && user.operator === "delete") ||
    (isCalled && top.type === "MemberExpression" && "name" in top.property && changers.test(top.property.name))
  const isProbed = user?.type === "UnaryExpression" && user.operator === "typeof" && top === name
  const other =
    written && user?.type === "BinaryExpression" && /^[!=]==?$/.test(user.operator) ? [user.left, user.right] : []
  const literal = other.find((side) => side.type === "Literal")
  return {
    name: name.name,
    start: name.start,
    fields,
    joints,
    role: isChanged ? "changed" : isCalled && top === name ? "called" : isProbed ? "probed" : "read",
    comparedTo: typeof literal?.value === "string" ? { value: literal.value, start: literal.start } : undefined
  }
}

/** Every free name in a syntax tree, and where each `import(` starts. */
export const usesOf = (root: AnyNode): { uses: ReadonlyArray<Use>; imports: ReadonlyArray<number> } => {
  const uses: Array<Use> = []
  const imports: Array<number> = []
  const above: Array<AnyNode> = []
  const declared: Array<string> = []

  const walk = (node: AnyNode) => {
    if (node.type === "Identifier") {
      if (isReference(node, above.at(-1)) && !declared.includes(node.name)) uses.push(describe(node, above))
      return
    }
    if (node.type === "ImportExpression") imports.push(node.start)
    const children = childrenOf(node)
    const outer = declared.length
    declared.push(...bindingsOf(node, children))
    above.push(node)
    children.forEach(walk)
    above.pop()
    declared.length = outer
  }
  walk(root)
  return { uses, imports }
}

import { createRoot } from "react-dom/client"
import { App } from "./App.tsx"
import { takeTokenFromAddress } from "./data/token.ts"

takeTokenFromAddress()
createRoot(document.getElementById("console")!).render(<App />)

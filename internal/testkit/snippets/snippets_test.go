package snippets

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const root = "../../.."

var codeBlock = regexp.MustCompile("(?ms)^[ \t]*```go\r?\n(.*?)^[ \t]*```")

func TestSnippetsCompile(t *testing.T) {
	c := newCompiler(t)
	readme, _ := filepath.Glob(root + "/README.md")
	docs, _ := filepath.Glob(root + "/docs/*.md")
	areas, _ := filepath.Glob(root + "/docs/*/*.md")
	found := 0
	for _, page := range slices.Concat(readme, docs, areas) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, at := range codeBlock.FindAllSubmatchIndex(text, -1) {
			found++
			place := fmt.Sprintf("%s:%d", page, 1+strings.Count(string(text[:at[2]]), "\n"))
			if err := c.compile(place, string(text[at[2]:at[3]])); err != nil {
				t.Error(err)
			}
		}
	}
	if found == 0 {
		t.Error("found no Go code block")
	}
}

func TestCompilerTellsGoodFromBad(t *testing.T) {
	c := newCompiler(t)
	for code, want := range map[string]string{
		"p, _ := pool.New(1, 9)\nid, err := p.Acquire()":               "",
		"if _, err := pool.New(1, 9); err != nil {\nreturn err\n}":     "",
		"type conn struct{}\ntable, _ := slab.New[conn](8)":            "",
		"import \"fmt\"\nfunc f() { fmt.Println(rand.IntN(2)) }":       "",
		"import \"fmt\"\nfmt.Println(choice.Words(2))":                 "",
		"p, _ := pool.New(1, 9)\np.Borrow()":                           "page.md:11",
		"func f() { pool.New(1) }":                                     "not enough arguments",
		"package main\nfunc main() { fmt.Println() }":                  "undefined: fmt",
		"package main\nfunc main() { x := 1 }":                         "not used",
		"package main\nimport \"example.invalid/x\"\nvar _ = x.Thing ": "could not import",
		"for {": "expected",
	} {
		if err := c.compile("page.md:10", code+"\n"); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", code, err, want)
		}
	}
}

// A compiler type-checks snippets against the packages as they are built.
type compiler struct {
	files    *token.FileSet
	paths    map[string]string // of the packages that need no import, by name
	importer types.Importer
}

func newCompiler(t *testing.T) *compiler {
	if runtime.GOARCH == "wasm" {
		t.Skip("needs a child process")
	}
	packages, err := goList("{{.Name}} {{.ImportPath}}", "std", "./...")
	if err != nil {
		t.Fatal(err)
	}
	c := &compiler{files: token.NewFileSet(), paths: map[string]string{}}
	for line := range strings.Lines(packages) {
		name, importPath, _ := strings.Cut(strings.TrimSpace(line), " ")
		// Where names clash the last wins: math/rand/v2, text/template, this module.
		if !strings.Contains(importPath, "internal") && !strings.HasPrefix(importPath, "vendor/") {
			c.paths[name] = importPath
		}
	}
	c.importer = importer.ForCompiler(c.files, "gc", func(importPath string) (io.ReadCloser, error) {
		if c.paths[path.Base(importPath)] != importPath && strings.Contains(importPath, ".") {
			return nil, errors.New("neither in the standard library nor public in this module")
		}
		places, err := goList("{{.Dir}}\n{{.Export}}", "-export", importPath)
		if err != nil {
			return nil, err
		}
		dir, export, _ := strings.Cut(places, "\n")
		// Reading the folder makes go test drop its cached result when the package changes.
		if _, err := os.ReadDir(dir); err != nil {
			return nil, err
		}
		return os.Open(export)
	})
	return c
}

func goList(format string, args ...string) (string, error) {
	var complaints strings.Builder
	cmd := exec.Command("go", append([]string{"list", "-f", format}, args...)...)
	cmd.Dir, cmd.Stderr = root, &complaints
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go list: %w: %s", err, &complaints)
	}
	return strings.TrimSpace(string(out)), nil
}

var (
	packageClause  = regexp.MustCompile(`(?m)^package \w+`)
	leadingImports = regexp.MustCompile(`(?s)^(\s*import (\(.*?\)|[^\n]*)\n)*`)
)

// compile checks code that starts at place, a file name and a line number.
func (c *compiler) compile(place, code string) error {
	mark := "\n//line " + place + "\n"
	if packageClause.MatchString(code) {
		file, err := parser.ParseFile(c.files, "", mark+code, 0)
		if err != nil {
			return err
		}
		return c.check(file, false)
	}

	head := "package snippet" + mark
	if file, err := parser.ParseFile(c.files, "", head+code, 0); err == nil {
		return c.check(c.withImports(file), true)
	}

	imports := leadingImports.FindString(code)
	asBody := func(opening, closing string) error {
		file, err := parser.ParseFile(c.files, "", head+imports+opening+code[len(imports):]+closing, 0)
		if err != nil {
			return err
		}
		return c.check(c.withImports(file), true)
	}
	err := asBody("func _() { ", "}")
	if err != nil && strings.Contains(err.Error(), "too many return values") {
		return asBody("func _() error { ", "return nil }")
	}
	return err
}

// withImports imports each known package that file names without declaring it.
func (c *compiler) withImports(file *ast.File) *ast.File {
	imported := map[string]bool{}
	for _, spec := range file.Imports {
		imported[spec.Path.Value] = true
	}
	added := &ast.GenDecl{Tok: token.IMPORT}
	ast.Inspect(file, func(node ast.Node) bool {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if name, ok := selector.X.(*ast.Ident); ok && c.paths[name.Name] != "" {
				if quoted := `"` + c.paths[name.Name] + `"`; !imported[quoted] {
					imported[quoted] = true
					added.Specs = append(added.Specs, &ast.ImportSpec{Path: &ast.BasicLit{Kind: token.STRING, Value: quoted}})
				}
			}
		}
		return true
	})
	file.Decls = append([]ast.Decl{added}, file.Decls...)
	return file
}

var unusedName = regexp.MustCompile(`(declared|imported) and not used`)

func (c *compiler) check(file *ast.File, fragment bool) error {
	var errs []error
	config := types.Config{Importer: c.importer, Error: func(err error) {
		if !fragment || !unusedName.MatchString(err.Error()) {
			errs = append(errs, err)
		}
	}}
	_, _ = config.Check("snippet", c.files, []*ast.File{file}, nil) // Error has seen them all
	return errors.Join(errs...)
}

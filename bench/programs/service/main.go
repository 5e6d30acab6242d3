// Links as much of the standard library as a typical service does.
package main

import (
	"archive/zip"
	"database/sql"
	"encoding/json"
	"encoding/xml"
	"go/types"
	"html/template"
	"net/http"
	_ "net/http/pprof"
	"net/rpc"
	"os"
)

var linked = []any{zip.OpenReader, sql.Open, json.Marshal, xml.Marshal, types.Eval, template.New, rpc.Dial, http.Get}

func main() {
	if len(os.Args) > 1 {
		println(linked[len(os.Args)])
	}
}

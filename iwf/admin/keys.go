package admin

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"example.org/lmr-iwf/iwf"
)

type gmkBody struct {
	ID           string `json:"id,omitempty" doc:"The GMK-ID, 8 hex digits"`
	Key          string `json:"key,omitempty" doc:"The GMK, 32 hex digits" writeOnly:"true"`
	IMessage     string `json:"i_message,omitempty" doc:"In the place of id and key: a MIKEY-SAKKE I_MESSAGE in base64" writeOnly:"true"`
	From         string `json:"from,omitempty" doc:"Its sender, if it hides identities"`
	To           string `json:"to,omitempty" doc:"Its receiver, if it hides identities"`
	IgnoreStatus bool   `json:"ignore_status,omitempty" doc:"Take a key whose status reads as revoked"`
}

func (s *Server) keyRoutes(api huma.API) {
	const path = "/v1/groups/{name}/gmk"
	answer(api, "GET "+path, "List the IDs of a group's master keys", func(_ context.Context, in *groupPath) (iwf.Page[iwf.GroupKey], error) {
		keys, err := s.gateway.GroupKeys(in.Name)
		return iwf.Page[iwf.GroupKey]{Items: keys}, err
	})
	act(api, "DELETE "+path, "Remove a group's master keys", func(ctx context.Context, in *struct {
		Name string `path:"name"`
		ID   string `query:"id" doc:"Only this one"`
	}) error {
		return s.gateway.DeleteGMK(ctx, actor(ctx), in.Name, in.ID)
	})
	// The body is read here, because huma's errors quote what they reject.
	act(api, "PUT "+path, "Give a group a master key", func(ctx context.Context, in *struct {
		Name    string `path:"name"`
		RawBody []byte
	}) error {
		var body gmkBody
		decoder := json.NewDecoder(bytes.NewReader(in.RawBody))
		decoder.DisallowUnknownFields()
		if !json.Valid(in.RawBody) || decoder.Decode(&body) != nil || (body.IMessage == "") == (body.Key == "") {
			return huma.NewError(http.StatusUnprocessableEntity, `send JSON with "id" and "key", or with "i_message"`)
		}
		if body.IMessage == "" {
			return s.gateway.PutGMK(ctx, actor(ctx), in.Name, body.ID, body.Key)
		}
		delivery := iwf.GMKDelivery{IMessage: []byte(body.IMessage), From: body.From, To: body.To, IgnoreStatus: body.IgnoreStatus}
		return s.gateway.OpenGMK(ctx, actor(ctx), in.Name, delivery)
	})
	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[gmkBody](), true, "")
	api.OpenAPI().Paths[path].Put.RequestBody.Content = map[string]*huma.MediaType{"application/json": {Schema: schema}}
}

package cluster

import (
	"context"
	"errors"
	"sync/atomic"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
)

const authenticateMethod = "/etcdserverpb.Auth/Authenticate"

// login keeps a token for one member of etcd. The client's own would show its old
// token when it asks for a new one, which etcd 3.4 refuses: after a restart of
// etcd, it would be shut out for good.
type login struct {
	request *etcdserverpb.AuthenticateRequest
	token   atomic.Pointer[string]
}

func (c *Config) loginOptions() []grpc.DialOption {
	if c.Username == "" {
		return nil
	}
	l := &login{request: &etcdserverpb.AuthenticateRequest{Name: c.Username, Password: c.Password}}
	return []grpc.DialOption{grpc.WithPerRPCCredentials(l), grpc.WithChainUnaryInterceptor(l.intercept)}
}

// GetRequestMetadata implements credentials.PerRPCCredentials.
func (l *login) GetRequestMetadata(ctx context.Context, _ ...string) (map[string]string, error) {
	call, _ := credentials.RequestInfoFromContext(ctx)
	if token := l.token.Load(); token != nil && *token != "" && call.Method != authenticateMethod {
		return map[string]string{rpctypes.TokenFieldNameGRPC: *token}, nil
	}
	return nil, nil
}

// RequireTransportSecurity implements credentials.PerRPCCredentials.
func (*login) RequireTransportSecurity() bool { return false }

// intercept repeats a request that was refused for its token, and so had no effect.
func (l *login) intercept(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	if l.token.Load() != nil {
		if err := invoke(ctx, method, request, reply, conn, options...); !needsToken(rpctypes.Error(err)) {
			return err
		}
	}
	var granted etcdserverpb.AuthenticateResponse
	err := invoke(ctx, authenticateMethod, l.request, &granted, conn, options...)
	if err != nil && !errors.Is(rpctypes.Error(err), rpctypes.ErrAuthNotEnabled) {
		return err
	}
	l.token.Store(&granted.Token)
	return invoke(ctx, method, request, reply, conn, options...)
}

func needsToken(err error) bool {
	return errors.Is(err, rpctypes.ErrInvalidAuthToken) || errors.Is(err, rpctypes.ErrAuthOldRevision) || errors.Is(err, rpctypes.ErrUserEmpty)
}

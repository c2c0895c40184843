FROM node:24-slim AS base
WORKDIR /opt/tallygate

FROM base AS dependencies
COPY package.json package-lock.json ./
# No dependency needs its install script, and this package's own would build before the sources are here.
RUN npm ci --omit=dev --ignore-scripts

FROM base AS build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json tsconfig.build.json ./
COPY scripts/build-dashboard.ts scripts/build-report.ts scripts/licenses.ts ./scripts/
COPY src ./src
RUN npm run build && chmod +x dist/cli/main.js

FROM base
COPY --from=dependencies /opt/tallygate/node_modules ./node_modules
COPY --from=build /opt/tallygate/dist ./dist
COPY package.json attribution-proxy-config.yaml LICENSE ./
COPY pricing-rules ./pricing-rules
COPY config/docker.yaml /etc/tallygate/attribution-proxy-config.yaml
# A new volume takes its owner from this folder.
RUN ln -s /opt/tallygate/dist/cli/main.js /usr/local/bin/tallygate \
  && install -d -o node -g node /var/lib/tallygate

ENV NODE_ENV=production TALLYGATE_CONFIG=/etc/tallygate/attribution-proxy-config.yaml
USER node
WORKDIR /var/lib/tallygate
VOLUME /var/lib/tallygate
EXPOSE 8787
HEALTHCHECK --interval=15s --timeout=5s --start-period=15s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:8787/healthz').then((reply) => process.exit(reply.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["tallygate"]
CMD ["serve", "--host", "0.0.0.0"]

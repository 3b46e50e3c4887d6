// @ts-check
const vscode = require('vscode');
const { LanguageClient, TextDocumentSyncKind } = require('vscode-languageclient/node');

const LANGUAGES = ['jtemplate', 'strlang', 'jl', 'scriptedit'];

/** @type {LanguageClient | undefined} */
let client;

/**
 * Adds the server's features to one file, beside those of its own language. Formatting, the outline
 * and colours stay with that language.
 *
 * @param {LanguageClient} server
 * @param {vscode.Uri} uri
 */
function serveTemplateFile(server, uri) {
  const documentSelector = [{ scheme: 'file', pattern: uri.fsPath }];
  /**
   * @template {object} Options
   * @param {Options} options
   */
  const forFile = (options) => ({ id: uri.toString(), registerOptions: { documentSelector, ...options } });
  server.getFeature('textDocument/didChange').register(forFile({ syncKind: TextDocumentSyncKind.Full }));
  server.getFeature('textDocument/didSave').register(forFile({}));
  server.getFeature('textDocument/didClose').register(forFile({}));
  server.getFeature('textDocument/didOpen').register(forFile({}));
  server.getFeature('textDocument/hover').register(forFile({}));
  server.getFeature('textDocument/completion').register(forFile({}));
  server.getFeature('textDocument/definition').register(forFile({}));
  server.getFeature('textDocument/documentHighlight').register(forFile({}));
  server.getFeature('textDocument/references').register(forFile({}));
  server.getFeature('textDocument/rename').register(forFile({ prepareProvider: true }));
  server.getFeature('textDocument/codeAction').register(forFile({ codeActionKinds: ['quickfix'] }));
}

/**
 * The file of a template has any name, so only the server can tell one. Other files are left alone.
 *
 * @param {LanguageClient} server
 * @returns {vscode.Disposable[]}
 */
function followTemplateFiles(server) {
  /** @type {Set<string>} */
  const served = new Set();
  /** @param {readonly vscode.TextDocument[]} documents */
  const consider = async (documents) => {
    const uris = documents
      .filter(({ uri, languageId }) => uri.scheme === 'file' && !LANGUAGES.includes(languageId))
      .map(({ uri }) => server.code2ProtocolConverter.asUri(uri));
    /** @type {string[]} */
    const templates = server.isRunning() ? await server.sendRequest('jtemplate/templateFiles', { uris }) : [];
    for (const uri of templates.filter((it) => !served.has(it))) {
      served.add(uri);
      serveTemplateFile(server, server.protocol2CodeConverter.asUri(uri));
    }
  };
  const considerAll = () => consider(vscode.workspace.textDocuments);
  return [
    // A restart of the server drops all features.
    server.onDidChangeState(async () => {
      served.clear();
      if (server.isRunning()) {
        await server.start();
        await considerAll();
      }
    }),
    vscode.workspace.onDidOpenTextDocument((document) => consider([document])),
    vscode.workspace.onDidSaveTextDocument(({ languageId }) => languageId === 'jtemplate' && considerAll()),
  ];
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
exports.activate = (context) => {
  const command = vscode.workspace.getConfiguration('jtemplate').get('path', 'jtemplate');
  const documentSelector = LANGUAGES.flatMap((language) =>
    ['file', 'untitled'].map((scheme) => ({ language, scheme })),
  );
  // An imported file may change while it is not open, and the file of a template has any name.
  const synchronize = { fileEvents: vscode.workspace.createFileSystemWatcher('**/*') };
  client = new LanguageClient('jtemplate', 'JTemplate', { command, args: ['lsp'] }, { documentSelector, synchronize });
  context.subscriptions.push(...followTemplateFiles(client));
  return client.start();
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => client?.stop();
